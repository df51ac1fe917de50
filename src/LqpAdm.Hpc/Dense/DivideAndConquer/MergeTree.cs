using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// Cuppen's divide and conquer for a symmetric tridiagonal matrix. A block is torn into two halves and a term of rank
/// one, and merging the halves needs only the first and last rows of their eigenvector matrices. Only those rows are
/// carried up the tree, so all the eigenvalues cost O(n²). <see cref="TreeVectors{T}"/> forms eigenvectors afterwards.
/// </summary>
internal readonly unsafe struct MergeTree
{
    /// <summary>The unit roundoff, 2⁻⁵³.</summary>
    public const double Roundoff = 1.0 / (1L << 53);

    public const int LargestLeaf = 16;

    /// <summary>The diagonal, which becomes the eigenvalues by slot, and the off-diagonal.</summary>
    public readonly double* Values, OffDiagonal;

    /// <summary>The first and last components of the eigenvectors, by slot, of the highest nodes solved so far.</summary>
    public readonly double* First, Last;

    /// <summary>Those nodes' slots, in ascending order of eigenvalue.</summary>
    public readonly int* Ascending;

    public readonly MergeNode* Root;

    private const double RowsPerPart = 64;

    private readonly double* _nodeStorage;
    private readonly int _order;

    [MethodImpl(Compile.Inline)]
    public MergeTree(int n, double* storage)
    {
        nint room = WholeLines(_order = n);
        Values = storage;
        OffDiagonal = storage + room;
        First = storage + (2 * room);
        Last = storage + (3 * room);
        Ascending = (int*)(storage + (4 * room));
        Root = (MergeNode*)(storage + (5 * room));
        _nodeStorage = storage + (5 * room) + (MostNodes(n) * Line);
    }

    /// <summary>Enough for every order up to n.</summary>
    public static long StorageLength(int n)
    {
        long levels = 0, nodes = MostNodes(n);
        for (int size = n; size > LargestLeaf; size = LargestHalf(size))
        {
            levels++;
        }

        return ((5L + WholeLines(LargestLeaf)) * WholeLines(n)) + (nodes * Line) + (8 * ((levels * n) + (nodes * Line)));
    }

    /// <summary>A bound on either child of any node up to a size.</summary>
    public static int LargestHalf(int size) => size <= 2 * Line ? Math.Min(size, Line) : (size / 2) + (Line / 2) + 1;

    /// <summary>Finds the eigenvalues of a matrix with no entry far above 1. False if an iteration fails.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Solve<T>(DenseAlgebra algebra)
        where T : struct, ILanes<T>
    {
        MergeNode* nodes = Root;
        double* storage = _nodeStorage;
        Tear(0, _order, ref nodes, ref storage);

        // Each thread solves whole subtrees, and then they share each merge above those.
        int parts = algebra.Team.PartsFor(_order, RowsPerPart), depth = int.Log2((2 * parts) - 1);
        var subtrees = new Subtrees<T> { Tree = this, Scratches = algebra.Scratches, Depth = depth };
        algebra.Team.Run(ref subtrees, parts);
        return !subtrees.Failed && Conquer<T>(Root, depth, parts > 1 ? algebra.Team : null, algebra.Scratch(0));
    }

    // No leaf has fewer than four rows, unless it is the root.
    private static int MostNodes(int n) => (n / 2) + 1;

    [MethodImpl(Compile.Hot)]
    private MergeNode* Tear(int start, int size, ref MergeNode* nodes, ref double* storage)
    {
        MergeNode* node = nodes++;
        *node = new MergeNode { Start = start, Size = size };
        if (size > LargestLeaf)
        {
            // Halves of whole cache lines fill the vectors of the secular equation.
            int left = size <= 2 * Line ? size / 2 : ((size / 2) + (Line / 2)) & -Line, middle = start + left;
            node->Coupling = OffDiagonal[middle - 1];
            Values[middle - 1] -= Math.Abs(node->Coupling);
            Values[middle] -= Math.Abs(node->Coupling);
            node->Left = Tear(start, left, ref nodes, ref storage);
            node->Right = Tear(middle, size - left, ref nodes, ref storage);
        }

        node->Storage = storage;
        storage += node->StorageLength;
        return node;
    }

    // Solves the top levels of a subtree, given that the nodes below them are solved. With no team, this thread does it alone.
    [MethodImpl(Compile.Hot)]
    private bool Conquer<T>(MergeNode* node, int levels, ThreadTeam? team, double* scratch)
        where T : struct, ILanes<T>
    {
        if (levels == 0)
        {
            return true;
        }

        return node->IsLeaf
            ? SolveLeaf<T>(node)
            : Conquer<T>(node->Left, levels - 1, team, scratch) && Conquer<T>(node->Right, levels - 1, team, scratch)
                && Merge<T>.Run(in this, node, scratch, team);
    }

    [MethodImpl(Compile.Hot)]
    private bool SolveLeaf<T>(MergeNode* node)
        where T : struct, ILanes<T>
    {
        int size = node->Size, start = node->Start;
        double* values = Values + start;
        if (!TridiagonalQr<T>.Solve(size, values, OffDiagonal + start, node->Storage))
        {
            return false;
        }

        MatrixView vectors = node->LeafVectors;
        for (int slot = 0; slot < size; slot++)
        {
            // Counting sorts without a branch to mispredict.
            int rank = 0;
            double value = values[slot];
            for (int other = 0; other < slot; other++)
            {
                rank += values[other] > value ? 0 : 1;
            }

            for (int other = slot + 1; other < size; other++)
            {
                rank += value > values[other] ? 1 : 0;
            }

            Ascending[start + rank] = slot;
            First[start + slot] = *vectors.At(0, slot);
            Last[start + slot] = *vectors.At(size - 1, slot);
        }

        return true;
    }

    // The subtrees at one depth. Each has at least RowsPerPart / 2 rows, so the tree does reach that depth.
    private struct Subtrees<T> : IJob
        where T : struct, ILanes<T>
    {
        public MergeTree Tree;
        public Scratches Scratches;
        public int Depth;
        public bool Failed;

        [MethodImpl(Compile.Hot)]
        public void Execute(int part, int parts)
        {
            for (int path = part; path < 1 << Depth; path += parts)
            {
                MergeNode* node = Tree.Root;
                for (int level = 0; level < Depth; level++)
                {
                    node = ((path >> level) & 1) == 0 ? node->Left : node->Right;
                }

                if (!Tree.Conquer<T>(node, int.MaxValue, null, Scratches[part]))
                {
                    Failed = true;
                }
            }
        }
    }
}
