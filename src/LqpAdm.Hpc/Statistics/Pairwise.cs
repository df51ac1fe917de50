using LqpAdm.Hpc.Interop;
using LqpAdm.Hpc.Statistics;

namespace LqpAdm.Hpc;

/// <summary>
/// Pairwise-complete correlations and covariances of observations with gaps: each entry comes from the observations that both of its
/// variables have. Such a matrix is seldom positive semidefinite, and the results are in the form that a repair takes.
/// </summary>
public static class Pairwise
{
    /// <summary>
    /// Pearson's correlations. A pair is unknown if it shares too few observations, or if one variable is constant on them.
    /// </summary>
    /// <param name="observations">One row for each observation, of one value for each variable. NaN is a gap.</param>
    /// <param name="variables">The number of variables, from 1 to 32,766.</param>
    /// <param name="matrix">Receives variables × variables values, exactly symmetric. An unknown entry is that of the identity.</param>
    /// <param name="counts">
    /// Receives the number of observations behind each entry, or 0 if it is unknown. It can serve as <see cref="NearestOptions.Weights"/>.
    /// </param>
    /// <param name="minObservations">The fewest observations that a pair must share; 2 or more.</param>
    /// <param name="options">Only <see cref="SolverOptions.Threads"/> and <see cref="SolverOptions.Pool"/> are used.</param>
    /// <exception cref="ArgumentException">A length is wrong, the spans overlap, or a value is infinite. Nothing was written.</exception>
    public static void Correlations(
        ReadOnlySpan<double> observations,
        int variables,
        Span<double> matrix,
        Span<double> counts,
        int minObservations = 2,
        SolverOptions? options = null) => Estimate(observations, variables, matrix, counts, minObservations, options, correlations: true);

    /// <summary>
    /// Sample covariances, with the means of the shared observations and one less than their number as the divisor.
    /// A pair that shares too few is unknown, and its entry is 0.
    /// </summary>
    /// <param name="observations">One row for each observation, of one value for each variable. NaN is a gap.</param>
    /// <param name="variables">The number of variables, from 1 to 32,766.</param>
    /// <param name="matrix">Receives variables × variables values, exactly symmetric.</param>
    /// <param name="counts">Receives the number of observations behind each entry, or 0 if it is unknown.</param>
    /// <param name="minObservations">The fewest observations that a pair must share; 2 or more.</param>
    /// <param name="options">Only <see cref="SolverOptions.Threads"/> and <see cref="SolverOptions.Pool"/> are used.</param>
    /// <exception cref="ArgumentException">A length is wrong, the spans overlap, or a value is infinite. Nothing was written.</exception>
    public static void Covariances(
        ReadOnlySpan<double> observations,
        int variables,
        Span<double> matrix,
        Span<double> counts,
        int minObservations = 2,
        SolverOptions? options = null) => Estimate(observations, variables, matrix, counts, minObservations, options, correlations: false);

    private static void Estimate(
        ReadOnlySpan<double> observations,
        int variables,
        Span<double> matrix,
        Span<double> counts,
        int minObservations,
        SolverOptions? options,
        bool correlations)
    {
        options ??= new SolverOptions();
        options.Validate();
        ArgumentOutOfRangeException.ThrowIfLessThan(variables, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(variables, Lapack.MaxOrder);
        ArgumentOutOfRangeException.ThrowIfLessThan(minObservations, 2);
        ArgumentOutOfRangeException.ThrowIfNotEqual(matrix.Length, variables * variables);
        ArgumentOutOfRangeException.ThrowIfNotEqual(counts.Length, variables * variables);
        if (observations.Length % variables != 0)
        {
            throw new ArgumentException($"{observations.Length} values are not whole rows of {variables}.", nameof(observations));
        }

        if (matrix.Overlaps(counts) || observations.Overlaps(matrix) || observations.Overlaps(counts))
        {
            throw new ArgumentException("The observations, the matrix and the counts must each have memory of their own.", nameof(matrix));
        }

        if (observations.IndexOfAny(double.PositiveInfinity, double.NegativeInfinity) is int at and >= 0)
        {
            throw new ArgumentException(
                $"observations[{at / variables}, {at % variables}] is infinite, but must be finite, or NaN for a gap.",
                nameof(observations));
        }

        using var moments = new PairwiseMoments(observations.Length / variables, variables, options);
        moments.Estimate(observations, minObservations, correlations, matrix, counts);
    }
}
