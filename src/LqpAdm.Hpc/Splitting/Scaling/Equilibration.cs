using System.Numerics.Tensors;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Finds the natural scale of each variable and constraint, once, at construction. The data are never rescaled: a diagonal
/// scaling of them is the same as a choice of diagonal R, S and H, so the iteration stays in the caller's units.
/// </summary>
/// <remarks>
/// The scaling sought gives the nonzero entries of each row and column of [M Aᵀ; A 0] a mean square of 1. Unlike unit norms,
/// that can be met for any sparsity pattern, so the sweeps do not drift, and their limit does not depend on the caller's units.
/// </remarks>
internal static class Equilibration
{
    private const int MaxSweeps = 40;

    /// <summary>Sets H₀ and each block's curvature. A given H is kept; with no H and no equilibration it is 1.</summary>
    public static void Apply(ReadOnlySpan<BlockMetric> metrics, Coupling coupling, ReadOnlySpan<double> penalties, bool equilibrate)
    {
        Side[] sides = [new(metrics[0]), new(metrics[1])];
        Span<double> h = coupling.Shape;
        if (equilibrate)
        {
            Balance(sides, h);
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
            FitRows(sides, h, counts: null);
            sides[1].TieRows(h);
            sides[0].TieRows(h);
        }

        foreach (Side side in sides)
        {
            side.Finish(h);
        }
    }

    private static void Balance(Side[] sides, Span<double> h)
    {
        var counts = new double[h.Length];
        foreach (Side side in sides)
        {
            side.Model.Map.AddCounts(transposed: false, counts);
        }

        double entries = sides.Sum(side => side.MatrixEntries), change = double.MaxValue;

        // A matrix-free map's pattern is guessed, so its target may be out of reach, and more sweeps would only drift.
        int sweeps = sides.Any(side => side.Model.Map.IsMatrixFree || side.Model.Matrix.IsMatrixFree) ? 1 : MaxSweeps;
        for (int sweep = 0; sweep < sweeps && change > 1.1; sweep++)
        {
            // One factor on all variables leaves the scaled A as it is, so it is set from M alone.
            double squares = sides.Sum(side => side.MatrixSquares());
            foreach (Side side in sides)
            {
                TensorPrimitives.Multiply(side.Size, double.IsNormal(squares) ? Math.Sqrt(entries / squares) : 1, side.Size);
            }

            FitRows(sides, h, counts);
            change = Math.Max(sides[0].FitColumns(h), sides[1].FitColumns(h));
        }
    }

    // Gives each row of the scaled [A B] the given sum of squares, or 1.
    private static void FitRows(Side[] sides, Span<double> h, double[]? counts)
    {
        h.Clear();
        foreach (Side side in sides)
        {
            side.Model.Map.AddSquares(transposed: false, side.Size, h);
        }

        for (int i = 0; i < h.Length; i++)
        {
            h[i] = double.IsNormal(h[i]) ? (counts?[i] ?? 1) / h[i] : 1;
        }
    }

    private sealed class Side
    {
        private readonly BlockMetric _metric;
        private readonly double[] _counts, _sums;

        public Side(BlockMetric metric)
        {
            _metric = metric;
            (Size, _counts, _sums) = (new double[Model.Size], new double[Model.Size], new double[Model.Size]);
            Array.Fill(Size, 1);
            Model.Matrix.AddCounts(transposed: false, _counts);
            Model.Matrix.AddCounts(transposed: true, _counts);
            TensorPrimitives.Multiply(_counts, 0.5, _counts);
            MatrixEntries = _counts.Sum();
            Model.Map.AddCounts(transposed: true, _counts);
        }

        public BlockModel Model => _metric.Model;

        /// <summary>The square of each variable's natural size.</summary>
        public double[] Size { get; }

        public double MatrixEntries { get; }

        /// <summary>The sum of squares of the scaled M. Leaves in the sums the mean of M² and its transpose, times the sizes.</summary>
        public double MatrixSquares()
        {
            Array.Clear(_sums);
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
        public void TieRows(Span<double> h)
        {
            if (Model.Layout.Curved.Length == 0 || !_metric.HasDiagonalGram || Model.Map.StoredEntries == 0)
            {
                return;
            }

            double[] gram = new double[Size.Length], plain = new double[h.Length], weighted = new double[h.Length];
            Model.Map.AddSquares(transposed: true, h, gram);
            gram.CopyTo(_sums, 0);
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

        public void Finish(ReadOnlySpan<double> h)
        {
            MatrixSquares();
            Span<double> own = _metric.Curvature;
            for (int j = 0; j < own.Length; j++)
            {
                own[j] = Math.Sqrt(_sums[j]) / Math.Sqrt(Size[j]);
            }

            Require.Finite(own, "The size of M's rows");
            _metric.Prepare(h);
        }
    }
}
