using System.Numerics.Tensors;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Finds the natural scale of each variable and constraint, at construction and whenever a matrix changes. The data are never
/// rescaled: a diagonal scaling of them is the same as a choice of diagonal R, S and H, so the iteration stays in the caller's units.
/// </summary>
/// <remarks>
/// The scaling sought gives the nonzero entries of each row and column of [M Aᵀ; A 0] a mean square of 1. Unlike unit norms,
/// that can be met for any sparsity pattern, so the sweeps do not drift, and their limit does not depend on the caller's units.
/// </remarks>
internal static class Equilibration
{
    // The sweeps converge linearly, and end once no size changes by more than a factor that no method would notice.
    private const int MaxSweeps = 40;
    private const double Settled = 1.1;

    /// <summary>Sets H₀ and each affine block's curvature. A given H is kept; with no H and no equilibration it is 1.</summary>
    public static void Apply(BlockStep[] blocks, Coupling coupling, ReadOnlySpan<double> penalties, bool equilibrate)
    {
        using ScratchVectors.Loan first = blocks[0].Scratch.LendAll(), second = blocks[1].Scratch.LendAll(), rows = coupling.Scratch.LendAll();
        Side x = new(blocks[0]), y = new(blocks[1]);
        Span<double> h = coupling.Shape;
        if (equilibrate)
        {
            Balance(x, y, h, coupling.Scratch[0]);
        }

        if (penalties.Length == 1 || (penalties.IsEmpty && !equilibrate))
        {
            h.Fill(penalties.IsEmpty ? 1 : penalties[0]);
        }
        else if (!penalties.IsEmpty)
        {
            penalties.CopyTo(h);
        }
        else
        {
            FitRows(x, y, h, counts: default);
            y.TieRows(h, coupling.Scratch[0], coupling.Scratch[1]);
            x.TieRows(h, coupling.Scratch[0], coupling.Scratch[1]);
        }

        x.Finish();
        y.Finish();
    }

    private static void Balance(Side x, Side y, Span<double> h, Span<double> counts)
    {
        counts.Clear();
        x.Model.Map.AddCounts(transposed: false, counts);
        y.Model.Map.AddCounts(transposed: false, counts);
        double entries = x.MatrixEntries + y.MatrixEntries, change = double.MaxValue;

        // A matrix-free map's pattern is guessed, so its target may be out of reach, and more sweeps would only drift.
        int sweeps = x.IsMatrixFree || y.IsMatrixFree ? 1 : MaxSweeps;
        for (int sweep = 0; sweep < sweeps && change > Settled; sweep++)
        {
            // One factor on all variables leaves the scaled A as it is, so it is set from M alone.
            double squares = x.MatrixSquares() + y.MatrixSquares(), factor = double.IsNormal(squares) ? Math.Sqrt(entries / squares) : 1;
            TensorPrimitives.Multiply(x.Size, factor, x.Size);
            TensorPrimitives.Multiply(y.Size, factor, y.Size);
            FitRows(x, y, h, counts);
            change = Math.Max(x.FitColumns(h), y.FitColumns(h));
        }
    }

    // Gives each row of the scaled [A B] the given sum of squares, or 1.
    private static void FitRows(Side x, Side y, Span<double> h, ReadOnlySpan<double> counts)
    {
        h.Clear();
        x.Model.Map.AddSquares(transposed: false, x.Size, h);
        y.Model.Map.AddSquares(transposed: false, y.Size, h);
        for (int i = 0; i < h.Length; i++)
        {
            h[i] = double.IsNormal(h[i]) ? (counts.IsEmpty ? 1 : counts[i]) / h[i] : 1;
        }
    }

    /// <summary>One block's part, in that block's scratch.</summary>
    private readonly ref struct Side
    {
        private readonly BlockMetric _metric;
        private readonly Span<double> _counts, _sums;

        public Side(BlockStep block)
        {
            _metric = block.Metric;
            Size = block.Scratch[0];
            _counts = block.Scratch[1];
            _sums = block.Scratch[2];
            Size.Fill(1);
            _counts.Clear();
            Model.Matrix.AddCounts(transposed: false, _counts);
            Model.Matrix.AddCounts(transposed: true, _counts);
            TensorPrimitives.Multiply(_counts, 0.5, _counts);
            MatrixEntries = TensorPrimitives.Sum(_counts);
            Model.Map.AddCounts(transposed: true, _counts);
        }

        public BlockModel Model => _metric.Model;

        /// <summary>The square of each variable's natural size.</summary>
        public Span<double> Size { get; }

        public bool IsMatrixFree => Model.Map.IsMatrixFree || Model.Matrix.IsMatrixFree;

        public double MatrixEntries { get; }

        /// <summary>The sum of squares of the scaled M. Leaves in the sums the mean of M² and its transpose, times the sizes.</summary>
        public double MatrixSquares()
        {
            _sums.Clear();
            Model.Matrix.AddSquares(transposed: false, Size, _sums);
            Model.Matrix.AddSquares(transposed: true, Size, _sums);
            double total = 0;
            for (int j = 0; j < _sums.Length; j++)
            {
                total += Size[j] * (_sums[j] *= 0.5);
            }

            return total;
        }

        /// <summary>Returns the largest factor by which a size changed.</summary>
        public double FitColumns(ReadOnlySpan<double> h)
        {
            MatrixSquares();
            Model.Map.AddSquares(transposed: true, h, _sums);
            Model.Layout.MakeUniform(_sums);
            Model.Layout.MakeUniform(_counts);
            double largest = 1;
            for (int j = 0; j < Size.Length; j++)
            {
                // A size meets M from both sides, so there it takes half a step.
                double excess = Size[j] * _sums[j] / _counts[j];
                if (double.IsNormal(excess))
                {
                    Size[j] /= MatrixEntries > 0 ? Math.Sqrt(excess) : excess;
                    largest = Math.Max(largest, Math.Max(excess, 1 / excess));
                }
            }

            return largest;
        }

        /// <summary>Where AᵀHA is diagonal, evens it out within each curved cone, as the closed form there needs.</summary>
        public void TieRows(Span<double> h, Span<double> plain, Span<double> weighted)
        {
            if (Model.Layout.Conic.Length == 0 || !_metric.HasDiagonalGram || Model.Map.StoredEntries == 0)
            {
                return;
            }

            // The counts have served.
            Span<double> gram = _counts;
            gram.Clear();
            plain.Clear();
            weighted.Clear();
            Model.Map.AddSquares(transposed: true, h, gram);
            gram.CopyTo(_sums);
            Model.Layout.MakeUniform(_sums);
            for (int j = 0; j < gram.Length; j++)
            {
                (_sums[j], gram[j]) = (gram[j] > 0 ? _sums[j] / gram[j] : 1, 1);
            }

            // Each row has one entry, so this quotient is the factor of that entry's column.
            Model.Map.AddSquares(transposed: false, gram, plain);
            Model.Map.AddSquares(transposed: false, _sums, weighted);
            for (int i = 0; i < h.Length; i++)
            {
                h[i] *= plain[i] > 0 ? weighted[i] / plain[i] : 1;
            }
        }

        public void Finish()
        {
            if (Model.IsCallback)
            {
                return;
            }

            MatrixSquares();
            Span<double> curvature = _metric.Curvature;
            for (int j = 0; j < curvature.Length; j++)
            {
                curvature[j] = Math.Sqrt(_sums[j]) / Math.Sqrt(Size[j]);
            }

            Require.Finite(curvature, "The size of M's rows");
        }
    }
}
