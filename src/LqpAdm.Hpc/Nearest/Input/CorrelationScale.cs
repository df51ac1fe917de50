using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>Takes a covariance matrix to its correlations, and their repair back to the same variances.</summary>
internal sealed class CorrelationScale(Workspace workspace, int order, NearestOptions options)
{
    private readonly Slab _correlations = workspace.Reserve(order * order), _roots = workspace.Reserve(order);

    /// <summary>From the last <see cref="Read"/>: a variable, named twice, whose variance cannot be kept, or a pair with a fixed covariance and no variance.</summary>
    public (int First, int Second)? Conflict { get; private set; }

    /// <summary>A covariance over two standard deviations: zero if either is, and never so large that its square overflows.</summary>
    public static double Correlation(double covariance, double root, double otherRoot) =>
        root == 0 || otherRoot == 0 ? 0 : Math.Clamp(covariance / root / otherRoot, -1e100, 1e100);

    public ReadOnlySpan<double> Read(ReadOnlySpan<double> matrix)
    {
        int n = order;
        Span<double> correlations = _correlations, roots = _roots;
        ReadOnlySpan<bool> mask = options.Fixed.Span;
        bool needsDefinite = options.MinEigenvalue > 0 || double.IsFinite(options.MaxCondition) || options.Completion == Completion.MaxDeterminant;
        Conflict = null;
        RepairInput.Symmetrise(n, matrix, correlations);
        for (int i = 0; i < n; i++)
        {
            double variance = matrix[i * (n + 1)];
            (roots[i], correlations[i * (n + 1)]) = (Math.Sqrt(Math.Max(0, variance)), 1);
            Conflict ??= variance < 0 || (variance == 0 && needsDefinite) ? (i, i) : null;
        }

        for (int j = 0; j < n; j++)
        {
            for (int i = j + 1; i < n; i++)
            {
                (int below, int above) = (i + (j * n), j + (i * n));
                Conflict ??= (roots[i] == 0 || roots[j] == 0) && correlations[below] != 0 && !mask.IsEmpty && (mask[below] || mask[above]) ? (j, i) : null;
                correlations[below] = correlations[above] = Correlation(correlations[below], roots[i], roots[j]);
            }
        }

        return correlations;
    }

    /// <summary>Turns the lower triangle of the repaired correlations into covariances. One that did not move is the input's, bit for bit.</summary>
    public void Restore(ReadOnlySpan<double> matrix, Span<double> destination)
    {
        int n = order;
        ReadOnlySpan<double> correlations = _correlations, roots = _roots;
        for (int j = 0; j < n; j++)
        {
            destination[j * (n + 1)] = Math.Max(0, matrix[j * (n + 1)]);
            for (int i = j + 1, k = i + (j * n); i < n; i++, k++)
            {
                destination[k] = roots[i] == 0 || roots[j] == 0 ? 0
                    : destination[k] == correlations[k] ? RepairInput.Average(matrix[k], matrix[j + (i * n)])
                    : destination[k] * roots[i] * roots[j];
            }
        }
    }
}
