using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>The caller's problem, in the caller's units, made symmetric and packed. Every constraint on an entry is a box.</summary>
internal sealed class RepairInput
{
    private readonly NearestOptions _options;
    private readonly Slab _target, _weights, _lower, _upper;

    public RepairInput(Workspace workspace, int order, NearestOptions options, bool unitDiagonal)
    {
        (Order, _options, UnitDiagonal) = (order, options, unitDiagonal);
        bool plain = options.Weights.IsEmpty && options.Fixed.IsEmpty && options.Lower.IsEmpty && options.Upper.IsEmpty && !KeepsKnown;
        Described = plain ? order : Packed.Length(order);
        _target = workspace.Reserve(Packed.Length(order));
        _weights = workspace.Reserve(options.Weights.IsEmpty ? 0 : Described);
        _lower = workspace.Reserve(Described);
        _upper = workspace.Reserve(Described);
    }

    public int Order { get; }

    public bool UnitDiagonal { get; }

    public double Floor => _options.MinEigenvalue;

    /// <inheritdoc cref="RoundingAt"/>
    public double Rounding => RoundingAt(Order);

    /// <summary>How many packed entries have a box: only the diagonal when there are no weights, bounds or mask.</summary>
    public int Described { get; }

    /// <summary>Whether some box is empty, or a kept diagonal entry is under the floor.</summary>
    public bool Contradictory { get; private set; }

    public Span<double> Target => _target.Span;

    /// <summary>Empty when all weights are one.</summary>
    public Span<double> Weights => _weights.Span;

    public Span<double> Lower => _lower.Span;

    public Span<double> Upper => _upper.Span;

    // A completion by the largest determinant fixes every entry whose weight is not zero.
    private bool KeepsKnown => _options.Completion == Completion.MaxDeterminant;

    /// <summary>The relative error that rounding may leave in an eigenvalue of a matrix of this order with unit diagonal.</summary>
    public static double RoundingAt(int order) => 8 * (order + 4) * 2.220446049250313e-16;

    /// <summary>The nearest point of a box. Unlike Math.Clamp it does not throw when the box is empty, and it keeps NaN.</summary>
    public static double Clip(double value, double lower, double upper) => value < lower ? lower : value > upper ? upper : value;

    /// <summary>The mean of an entry and its mirror image, exact if they are equal.</summary>
    public static double Average(double below, double above) => below == above ? below : (0.5 * below) + (0.5 * above);

    /// <summary>Writes the average of the two triangles as the lower. It works in strips, so that the rows read from the upper stay in cache.</summary>
    public static void Symmetrise(int n, ReadOnlySpan<double> matrix, Span<double> destination)
    {
        const int Strip = 64;
        for (int top = 0; top < n; top += Strip)
        {
            int bottom = Math.Min(n, top + Strip);
            for (int j = 0; j < bottom; j++)
            {
                for (int i = Math.Max(top, j); i < bottom; i++)
                {
                    destination[i + (j * n)] = Average(matrix[i + (j * n)], matrix[j + (i * n)]);
                }
            }
        }
    }

    /// <summary>Whether a diagonal entry may not move.</summary>
    public bool IsKept(int variable) => Lower[variable] == Upper[variable];

    /// <summary>Whether any entry may not move.</summary>
    public bool IsFixed(int i, int j) => Packed.Index(Order, i, j) is int k && k < Described && Lower[k] == Upper[k];

    /// <summary>Reads the problem, and writes the lower triangle of the nearest point of the boxes, which is the answer if it is definite enough.</summary>
    public void Read(ReadOnlySpan<double> matrix, Span<double> destination)
    {
        Symmetrise(Order, matrix, destination);
        Packed.FromLower(Order, destination, Target);
        Contradictory = false;
        ReadDiagonal(destination);
        if (Described > Order)
        {
            ReadOffDiagonal(destination);
        }
    }

    /// <summary>‖W ∘ (X − C)‖_F from the lower triangle of X.</summary>
    public double Distance(ReadOnlySpan<double> matrix)
    {
        // Only when squares overflow or vanish is the sum taken again, in other units.
        double sum = SumOfSquares(matrix, 1), unit = sum < 1e-280 ? 1e-170 : sum > 1e280 ? 1e170 : 1;
        return unit * Math.Sqrt(unit == 1 ? sum : SumOfSquares(matrix, 1 / unit));
    }

    private static double Bound(ReadOnlySpan<double> bounds, int index, double none) => bounds.IsEmpty ? none : bounds[bounds.Length == 1 ? 0 : index];

    private double SumOfSquares(ReadOnlySpan<double> matrix, double factor)
    {
        int n = Order;
        ReadOnlySpan<double> target = Target, weights = Weights;
        double diagonal = 0, rest = 0;
        for (int j = 0, k = n; j < n; j++)
        {
            double change = (matrix[j * (n + 1)] - target[j]) * (weights.IsEmpty ? 1 : weights[j]) * factor;
            diagonal += change * change;
            ReadOnlySpan<double> column = matrix.Slice((j * (n + 1)) + 1, n - j - 1);
            rest += Pass.Run(column.Length, new ChangePass { Entries = column, Target = target[k..], Weights = weights.IsEmpty ? default : weights[k..], Factor = factor }).A;
            k += column.Length;
        }

        return diagonal + (2 * rest);
    }

    private void ReadDiagonal(Span<double> destination)
    {
        ReadOnlySpan<bool> mask = _options.Fixed.Span;
        ReadOnlySpan<double> weights = _options.Weights.Span;
        Span<double> target = Target, lower = Lower, upper = Upper;
        for (int i = 0; i < Order; i++)
        {
            int at = i * (Order + 1);
            bool kept = UnitDiagonal || _options.KeepDiagonal || KeepsKnown || (!mask.IsEmpty && mask[at]);
            double value = UnitDiagonal ? 1 : target[i];
            Contradictory |= kept && value < Floor;
            destination[at] = value = UnitDiagonal || !kept ? value : Math.Max(value, Floor);
            (lower[i], upper[i]) = kept ? (value, value) : (double.NegativeInfinity, double.PositiveInfinity);
            if (!weights.IsEmpty)
            {
                Weights[i] = weights[at];
            }
        }
    }

    private void ReadOffDiagonal(Span<double> destination)
    {
        int n = Order;
        ReadOnlySpan<bool> mask = _options.Fixed.Span;
        ReadOnlySpan<double> givenWeights = _options.Weights.Span, givenLower = _options.Lower.Span, givenUpper = _options.Upper.Span;
        Span<double> target = Target, weights = Weights, lower = Lower, upper = Upper;
        bool keepsKnown = KeepsKnown;
        for (int j = 0, k = n; j < n; j++)
        {
            for (int i = j + 1; i < n; i++, k++)
            {
                int below = i + (j * n), above = j + (i * n);
                double least = Math.Max(Bound(givenLower, below, double.NegativeInfinity), Bound(givenLower, above, double.NegativeInfinity));
                double most = Math.Min(Bound(givenUpper, below, double.PositiveInfinity), Bound(givenUpper, above, double.PositiveInfinity));
                if ((!mask.IsEmpty && (mask[below] || mask[above])) || (keepsKnown && (weights.IsEmpty || givenWeights[below] > 0 || givenWeights[above] > 0)))
                {
                    (least, most) = (Math.Max(least, target[k]), Math.Min(most, target[k]));
                }

                Contradictory |= least > most;
                (lower[k], upper[k]) = (least, most);
                destination[below] = Clip(target[k], least, most);
                if (!weights.IsEmpty)
                {
                    (double one, double other) = (givenWeights[below], givenWeights[above]);
                    weights[k] = one == other ? one : double.Hypot(one * Math.Sqrt(0.5), other * Math.Sqrt(0.5));
                }
            }
        }
    }

    private ref struct ChangePass : IPass
    {
        public ReadOnlySpan<double> Entries, Target, Weights;
        public double Factor;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T change = (Entries.Get<T>(i) - Target.Get<T>(i)) * (Weights.IsEmpty ? T.Broadcast(1) : Weights.Get<T>(i)) * T.Broadcast(Factor);
            sums.A = T.MultiplyAdd(change, change, sums.A);
        }
    }
}
