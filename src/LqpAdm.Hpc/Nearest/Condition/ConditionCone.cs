using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Nearest;

/// <summary>The convex set of the matrices whose eigenvalues lie in [u, κu] for some u at or above a floor. Matrices are packed.</summary>
internal sealed class ConditionCone(SpectralMap spectral, int order, double cap)
{
    /// <summary>κ. A larger one than this limits nothing in double precision, and its square would overflow.</summary>
    public double Cap { get; } = Math.Min(cap, 1e100);

    /// <summary>The nearest point of the set, after the set is moved by margin · I. False if the decomposition fails.</summary>
    public bool Project(ReadOnlySpan<double> source, double floor, double margin, Span<double> projection)
    {
        int n = order;
        using Lender.Loan matrix = spectral.LendMatrix(), vectors = spectral.LendVectors(), loan = spectral.LendValues();
        Span<double> values = loan.Span[..n];
        Packed.ToLower(n, source, matrix.Span);
        if (!spectral.Eigensolver.Decompose(n, matrix.Span, values))
        {
            return false;
        }

        TensorPrimitives.Subtract(values, margin, values);
        double level = Level(values, floor);
        int first = 0;
        while (first < n && values[first] <= level)
        {
            first++;
        }

        spectral.Eigensolver.Vectors(n, matrix.Span, first, n - first, vectors.Span);
        for (int j = first; j < n; j++)
        {
            Span<double> column = vectors.Span.Slice((j - first) * n, n);
            TensorPrimitives.Multiply(column, Math.Sqrt(Math.Min(values[j], Cap * level) - level), column);
        }

        spectral.Algebra.MultiplyLower(n, n - first, 1, vectors.Span, n, false, vectors.Span, n, true, 0, matrix.Span, n);
        Packed.FromLower(n, matrix.Span, projection);
        TensorPrimitives.Add(projection[..n], level + margin, projection[..n]);
        return true;
    }

    /// <summary>Whether a matrix, given by its lower triangle, is definite by more than rounding, and in the set once the cap is raised by a share of itself.</summary>
    public bool Contains(ReadOnlySpan<double> lowerTriangle, double floor, double excess = 0)
    {
        const double Ulps = 4 * 2.220446049250313e-16;
        using Lender.Loan matrix = spectral.LendMatrix(), values = spectral.LendValues();
        lowerTriangle.CopyTo(matrix.Span);
        if (!spectral.Eigensolver.Decompose(order, matrix.Span, values.Span))
        {
            return false;
        }

        (double least, double largest, double leastVariance) = (values.Span[0], values.Span[order - 1], double.MaxValue);
        for (int i = 0; i < order; i++)
        {
            leastVariance = Math.Min(leastVariance, lowerTriangle[i * (order + 1)]);
        }

        return least >= floor - (RepairInput.RoundingAt(order) * leastVariance) && least > Ulps * largest && largest / least <= Cap * (1 + Ulps + excess);
    }

    /// <summary>
    /// A lower bound on ⟨S, X⟩ over the X of the set whose least eigenvalue is in a range. If the trace of X is known, and not NaN, the bound
    /// is the best of those for S less a multiple of I.
    /// </summary>
    public double LeastProduct(ReadOnlySpan<double> s, double leastLevel, double mostLevel, double trace, double rounding)
    {
        using Lender.Loan matrix = spectral.LendMatrix(), loan = spectral.LendValues();
        Span<double> values = loan.Span[..order];
        Packed.ToLower(order, s, matrix.Span);
        if (!spectral.Eigensolver.Decompose(order, matrix.Span, values))
        {
            return double.NegativeInfinity;
        }

        // Lowering every eigenvalue by its possible error keeps the bound true.
        TensorPrimitives.Subtract(values, rounding * Math.Max(-values[0], values[^1]), values);
        double best = double.NegativeInfinity;
        for (int k = 0; k < (double.IsNaN(trace) ? 1 : order); k++)
        {
            double shift = double.IsNaN(trace) ? 0 : values[k], sum = 0;
            foreach (double value in values)
            {
                sum += (value - shift) * (value < shift ? Cap : 1);
            }

            best = Math.Max(best, (sum * (sum < 0 ? mostLevel : leastLevel)) + (shift == 0 ? 0 : shift * trace));
        }

        return best;
    }

    // The u that minimises Σ (u − λ)₊² + (λ − κu)₊². That sum is convex, and quadratic between the points where an eigenvalue enters or leaves [u, κu].
    private double Level(ReadOnlySpan<double> values, double floor)
    {
        int n = values.Length, under = 0, within = 0;
        for (double level = floor; ;)
        {
            while (under < n && values[under] <= level)
            {
                under++;
            }

            while (within < n && values[within] / Cap <= level)
            {
                within++;
            }

            double count = under + (Cap * Cap * (n - within)), next = Math.Min(under < n ? values[under] : double.PositiveInfinity, within < n ? values[within] / Cap : double.PositiveInfinity);
            double best = count == 0 ? level : (TensorPrimitives.Sum(values[..under]) + (Cap * TensorPrimitives.Sum(values[within..]))) / count;
            if (!(best > next))
            {
                return Math.Max(level, best);
            }

            level = next;
        }
    }
}
