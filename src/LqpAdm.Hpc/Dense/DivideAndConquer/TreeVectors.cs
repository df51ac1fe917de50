using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// Chosen eigenvectors of a solved <see cref="MergeTree"/>. It starts from the chosen columns of the root's U and works
/// down, so k vectors cost O(n² k). A subtree with fewer rows than there are vectors is first multiplied out, which is
/// cheaper than passing every vector through each of its levels.
/// </summary>
internal static unsafe class TreeVectors<T>
    where T : struct, ILanes<T>
{
    private const double EntriesPerPart = 32_000, MultiplicationsPerPart = 600_000;

    /// <summary>Writes a node's eigenvectors, for the given slots or else for all.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Form(DenseAlgebra algebra, MergeNode* node, int* slots, Strips<T> target, double* arena)
    {
        WriteColumns(algebra, new MergeColumns<T> { Node = node, Slots = slots, Target = target });
        if (!node->IsLeaf)
        {
            Descend(algebra, node, target, arena);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void WriteColumns(DenseAlgebra algebra, MergeColumns<T> columns) =>
        algebra.Team.Run(ref columns, algebra.Team.PartsFor((double)columns.Target.Count * columns.Node->Size, EntriesPerPart));

    [MethodImpl(Compile.Inline)]
    private static void Descend(DenseAlgebra algebra, MergeNode* node, Strips<T> x, double* arena)
    {
        Apply(algebra, node->Left, x, arena);
        Apply(algebra, node->Right, x.From(node->Left->Size), arena);
    }

    // Multiplies the vectors by a node's eigenvector matrix.
    [MethodImpl(Compile.Hot)]
    private static void Apply(DenseAlgebra algebra, MergeNode* node, Strips<T> x, double* arena)
    {
        int size = node->Size;
        bool whole = node->IsLeaf || (size <= x.Count + (x.Count / 4) && 3 * node->Roots > 2 * size);
        var step = new Step { Scratches = algebra.Scratches, Node = node, X = x, Whole = whole, Order = whole ? size : node->Roots };
        var square = Strips<T>.Square(arena, step.Order);
        step.Factor = node->IsLeaf ? node->LeafVectors.Transposed() : new MatrixView(arena, 1, square.ComponentStride);
        if (!whole)
        {
            WriteColumns(algebra, new MergeColumns<T> { Node = node, Target = square, SecularOnly = true });
        }
        else if (!node->IsLeaf)
        {
            Form(algebra, node, null, square, arena + (size * square.ComponentStride));
        }

        double work = (((double)step.Order * step.Order) + (8 * size)) * x.Count;
        algebra.Team.Run(ref step, Math.Min(x.StripCount, algebra.Team.PartsFor(work, MultiplicationsPerPart)));
        if (!whole)
        {
            Descend(algebra, node, x, arena);
        }
    }

    // The product with a node's whole eigenvector matrix, or else with its U, of which only the secular part is dense.
    private struct Step : IJob
    {
        public Scratches Scratches;
        public MergeNode* Node;
        public Strips<T> X;
        public MatrixView Factor;
        public int Order;
        public bool Whole;

        [MethodImpl(Compile.Hot)]
        public readonly void Execute(int part, int parts)
        {
            nint size = Node->Size, height = Strips<T>.Height, stride = X.ComponentStride;
            double* before = Scratches[part], after = before + (size * height);
            var kernel = new MicroKernel<T, double> { A = before, StrideA = height, B = Factor, Depth = Order, Alpha = 1, StrideC = Whole ? stride : height };
            for (int strip = part; strip < X.StripCount; strip += parts)
            {
                double* x = X.Strip(strip);
                nint lanes = X.Lanes(strip);
                for (nint i = 0; i < size; i++)
                {
                    Copy<T>(x + (i * stride), before + (i * height), lanes);
                }

                kernel.C = Whole ? x : after;
                kernel.Run(lanes, Order);
                if (Whole)
                {
                    continue;
                }

                int* sources = Node->Sources;
                for (nint i = 0; i < size; i++)
                {
                    Copy<T>((i < Order ? after : before) + (i * height), x + (sources[i] * stride), lanes);
                }

                MergeColumns<T>.Unrotate(Node, x, stride, lanes);
            }
        }
    }
}
