using System.Globalization;
using System.Numerics.Tensors;
using LqpAdm.Hpc.Interop;

namespace LqpAdm.Hpc.Nearest;

/// <summary>Refuses misuse of the repair solvers, naming the cause, before anything is rented or written.</summary>
internal static class RepairArguments
{
    public static void CheckShape(int order, NearestOptions options)
    {
        if (order is < 0 or > Lapack.MaxOrder)
        {
            throw new ArgumentOutOfRangeException(
                nameof(order), order, $"The order must be from 0 to {Lapack.MaxOrder}: past that, the size of an eigensolver's workspace overflows 32 bits.");
        }

        if (!(options.MinEigenvalue >= 0 && double.IsFinite(options.MinEigenvalue)))
        {
            throw new ArgumentOutOfRangeException(nameof(options), options.MinEigenvalue, "MinEigenvalue must be finite, and zero or more.");
        }

        CheckLength(order, options.Weights.Length, nameof(options.Weights), shortUpTo: 0);
        CheckLength(order, options.Fixed.Length, nameof(options.Fixed), shortUpTo: 0);
        CheckLength(order, options.Lower.Length, nameof(options.Lower), shortUpTo: 1);
        CheckLength(order, options.Upper.Length, nameof(options.Upper), shortUpTo: 1);
        CheckLength(order, options.ShrinkTo.Length, nameof(options.ShrinkTo), shortUpTo: 1);
    }

    /// <summary>Refuses options that are out of range, or that cannot be combined.</summary>
    public static void CheckKind(NearestOptions options, bool unitDiagonal)
    {
        void RequireRange(bool holds, object? value, string rule)
        {
            if (!holds)
            {
                throw new ArgumentOutOfRangeException(nameof(options), value, rule);
            }
        }

        RequireRange(options.MaxCondition >= 1, options.MaxCondition, "MaxCondition must be at least 1.");
        RequireRange(options.Rank is null or >= 1, options.Rank, "Rank must be at least 1.");
        RequireRange(options.Factors is null or >= 1, options.Factors, "Factors must be at least 1.");
        RequireRange(options.Factors is null || options.MinEigenvalue < 1, options.MinEigenvalue, "With Factors, MinEigenvalue must be under 1.");
        RequireRange(Enum.IsDefined(options.Completion), options.Completion, "Completion must be a named completion.");
        string? kind = options.Rank is not null ? "Rank"
            : options.Factors is not null ? "Factors"
            : options.Completion == Completion.MaxDeterminant ? "Completion.MaxDeterminant"
            : double.IsFinite(options.MaxCondition) ? "MaxCondition"
            : options.ShrinkTo.IsEmpty ? null : "ShrinkTo";
        bool lowRank = kind is "Rank" or "Factors", capped = kind is "MaxCondition";
        SolveMethod method = capped ? SolveMethod.Adm : SolveMethod.Newton;
        string? other = kind is null ? null
            : kind is not "ShrinkTo" && !options.ShrinkTo.IsEmpty ? "ShrinkTo"
            : kind is "Rank" && options.Factors is not null ? "Factors"
            : lowRank && options.Completion == Completion.MaxDeterminant ? "Completion.MaxDeterminant"
            : lowRank && !unitDiagonal ? nameof(NearestPsdSolver)
            : lowRank && !options.Fixed.IsEmpty ? "Fixed"
            : options.Method != SolveMethod.Auto && options.Method != method ? $"Method {options.Method}"
            : capped ? null
            : double.IsFinite(options.MaxCondition) ? "MaxCondition"
            : !options.Lower.IsEmpty ? "Lower"
            : !options.Upper.IsEmpty ? "Upper"
            : kind is not ("Factors" or "ShrinkTo") && options.MinEigenvalue > 0 ? "MinEigenvalue"
            : null;
        if (other is not null)
        {
            throw new ArgumentException($"{kind} cannot be combined with {other}.", nameof(options));
        }
    }

    /// <summary>Checks a matrix that is only looked at.</summary>
    public static void CheckMatrix(int order, ReadOnlySpan<double> matrix)
    {
        CheckLength(order, matrix.Length, nameof(matrix), shortUpTo: -1);
        CheckRange(order, matrix, double.MinValue, double.MaxValue, nameof(matrix), "every entry must be finite");
    }

    public static void CheckRoom(int length, int needed, string name)
    {
        if (length < needed)
        {
            throw new ArgumentException($"The length of {name} is {length}, but it needs room for {needed} values.", name);
        }
    }

    /// <summary>A larger variance always gives a larger determinant, so none may be unknown.</summary>
    public static void CheckVariancesKnown(int order, NearestOptions options)
    {
        for (int i = 0; i < order && !options.Weights.IsEmpty && !options.KeepDiagonal; i++)
        {
            if (options.Weights.Span[i * (order + 1)] == 0 && (options.Fixed.IsEmpty || !options.Fixed.Span[i * (order + 1)]))
            {
                throw new ArgumentException($"Weights[{i}, {i}] is 0, but with an unknown variance the determinant has no maximum.", nameof(options));
            }
        }
    }

    /// <summary>Only a target with positive variances has correlations.</summary>
    public static void CheckTargetVariances(int order, NearestOptions options)
    {
        for (int k = 0; k < options.ShrinkTo.Length; k += order + 1)
        {
            if (options.ShrinkTo.Span[k] <= 0)
            {
                int i = k / (order + 1);
                throw new ArgumentException($"ShrinkTo[{i}, {i}] must be positive, for the target to have correlations.", nameof(options));
            }
        }
    }

    public static void CheckSolve(int order, NearestOptions options, ReadOnlySpan<double> matrix, ReadOnlySpan<double> destination)
    {
        CheckMatrix(order, matrix);
        CheckLength(order, destination.Length, nameof(destination), shortUpTo: -1);
        CheckApart(destination, matrix, nameof(matrix));
        CheckApart(destination, options.Weights.Span, nameof(options.Weights));
        CheckApart(destination, options.Lower.Span, nameof(options.Lower));
        CheckApart(destination, options.Upper.Span, nameof(options.Upper));
        CheckApart(destination, options.ShrinkTo.Span, nameof(options.ShrinkTo));
        CheckRange(order, options.ShrinkTo.Span, double.MinValue, double.MaxValue, nameof(options.ShrinkTo), "every entry must be finite");
        CheckRange(order, options.Weights.Span, 0, double.MaxValue, nameof(options.Weights), "a weight must be finite, and zero or more");
        CheckRange(order, options.Lower.Span, double.NegativeInfinity, double.MaxValue, nameof(options.Lower), "a lower bound must be finite or negative infinity");
        CheckRange(order, options.Upper.Span, double.MinValue, double.PositiveInfinity, nameof(options.Upper), "an upper bound must be finite or positive infinity");
    }

    public static void CheckApart(ReadOnlySpan<double> destination, ReadOnlySpan<double> source, string name)
    {
        if (destination.Overlaps(source))
        {
            throw new ArgumentException($"The destination overlaps {name}. Give it memory of its own.", nameof(destination));
        }
    }

    private static void CheckLength(int order, int length, string name, int shortUpTo)
    {
        if (length != order * order && length > shortUpTo)
        {
            throw new ArgumentException($"The length of {name} is {length}, but order {order} needs {order * order} values.", name);
        }
    }

    private static void CheckRange(int order, ReadOnlySpan<double> values, double least, double most, string name, string rule)
    {
        if (values.IsEmpty || (TensorPrimitives.Min(values) >= least && TensorPrimitives.Max(values) <= most))
        {
            return;
        }

        int k = 0;
        while (values[k] >= least && values[k] <= most)
        {
            k++;
        }

        string place = values.Length == order * order ? $"{name}[{k / order}, {k % order}]" : name;
        throw new ArgumentException(string.Create(CultureInfo.InvariantCulture, $"{place} is {values[k]}, but {rule}."), name);
    }
}
