using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The problem that the methods solve: minimise ½ Σ h (Z − Target)² over positive semidefinite Z in a box, where
/// Z = D (X − floor · I) D. D brings the weights h as near to one as it can, and the largest entries to one, so
/// nothing downstream depends on the caller's units. Packed entries past <see cref="RepairInput.Described"/> have h = 1 and no box.
/// A problem that keeps its spectrum, as a condition number needs, has one scale for all rows and no shift by the floor.
/// </summary>
internal sealed class ScaledProblem(Workspace workspace, RepairInput input, SpectralMap spectral, bool keepsSpectrum = false)
{
    // Squared weights are kept this far from overflow and underflow, and those within this ratio count as equal.
    private const double LargestSquaredWeight = 1e100, EqualWeightRatio = 1.01;

    private readonly Slab _inverseFit = workspace.Reserve(input.Order);
    private readonly Slab _scales = workspace.Reserve(input.Order), _inverseScales = workspace.Reserve(input.Order), _floors = workspace.Reserve(input.Order);
    private readonly Slab _margins = workspace.Reserve(input.Order), _unraised = workspace.Reserve(4 * input.Order);
    private readonly Slab _target = workspace.Reserve(Packed.Length(input.Order));
    private readonly Slab _weights = workspace.Reserve(input.Described), _lower = workspace.Reserve(input.Described), _upper = workspace.Reserve(input.Described);
    private double _weightFactor;

    public int Order => input.Order;

    /// <inheritdoc cref="RepairInput.Described"/>
    public int Described => input.Described;

    public double Rounding => input.Rounding;

    /// <summary>The diagonal of D.</summary>
    public Span<double> Scales => _scales.Span;

    public Span<double> InverseScales => _inverseScales.Span;

    /// <summary>What was taken off each diagonal entry, in scaled units.</summary>
    public Span<double> Floors => _floors.Span;

    /// <summary>The part of <see cref="Floors"/> that <see cref="Raise"/> added.</summary>
    public Span<double> Margins => _margins.Span;

    public Span<double> Target => _target.Span;

    /// <summary>h: the squared weights.</summary>
    public Span<double> Weights => _weights.Span;

    public Span<double> Lower => _lower.Span;

    public Span<double> Upper => _upper.Span;

    /// <summary>The least positive h among the entries that may move.</summary>
    public double LeastWeight { get; private set; }

    public double LargestWeight { get; private set; }

    /// <summary>About the largest that the gradient of the objective is at the answer, where heavy entries have hardly moved.</summary>
    public double LargestPull { get; private set; }

    public bool HasZeroWeights { get; private set; }

    /// <summary>Whether some entry off the diagonal is fixed.</summary>
    public bool HasFixedEntries { get; private set; }

    public bool HasInequalities { get; private set; }

    public bool IsDiagonalKept { get; private set; }

    /// <summary>Whether some box is out of reach of the kept diagonal: |z_ij| ≤ √(z_ii z_jj).</summary>
    public bool Contradictory { get; private set; }

    /// <summary>Equal weights, or nearly, and only equality constraints: the case that suits Newton's method best.</summary>
    public bool IsProjection => !HasZeroWeights && !HasInequalities && HasEqualWeights;

    /// <summary>Whether the positive weights are equal, or nearly.</summary>
    public bool HasEqualWeights => LargestWeight <= EqualWeightRatio * LeastWeight;

    /// <summary>The squared weight and the box of any packed entry.</summary>
    public (double Weight, double Lower, double Upper) Entry(int k) => k < Described ? (Weights[k], Lower[k], Upper[k]) : (1, double.NegativeInfinity, double.PositiveInfinity);

    public bool IsFixed(int i, int j) => Packed.Index(Order, i, j) is int k && Lower[k] == Upper[k];

    /// <summary>Whether a variable is none of the others, and its entries with them all are fixed.</summary>
    public bool IsFixedWithAll(int variable, ReadOnlySpan<int> others)
    {
        int joined = 0;
        while (joined < others.Length && others[joined] != variable && IsFixed(others[joined], variable))
        {
            joined++;
        }

        return joined == others.Length;
    }

    /// <summary>Builds the problem from the input and the lower triangle of its nearest point in the boxes.</summary>
    public void Load(ReadOnlySpan<double> clipped)
    {
        int n = Order;
        Span<double> scales = Scales;
        if (input.Weights.IsEmpty || n == 1)
        {
            scales.Fill(1);
            Weights.Fill(1);
        }
        else
        {
            using Lender.Loan matrix = spectral.LendMatrix();
            _weightFactor = WeightFit.Run(input, evenRows: keepsSpectrum, scales, matrix.Span, InverseScales, Floors);
            TensorPrimitives.Reciprocal(scales, _inverseFit);
            LoadWeights();
        }

        IsDiagonalKept = input.Lower[..n].SequenceEqual(input.Upper[..n]);
        TensorPrimitives.Divide(scales, Math.Sqrt(Magnitude(clipped)), scales);
        TensorPrimitives.Reciprocal(scales, InverseScales);
        Congruence(scales, input.Target, Target);
        Congruence(scales, input.Lower, Lower);
        Congruence(scales, input.Upper, Upper);
        Margins.Clear();
        ShiftByFloor();
        ApplyKeptDiagonal();
        Survey();
    }

    /// <summary>Raises the floor under each row by <see cref="Margins"/>, which the caller has just filled.</summary>
    public void Raise()
    {
        int n = Order;
        for (int part = 0; part < 4; part++)
        {
            Span<double> diagonal = Diagonal(part);
            diagonal.CopyTo(_unraised.Span[(part * n)..]);
            TensorPrimitives.MultiplyAdd(Margins, part == 0 ? 1 : -1, diagonal, diagonal);
        }
    }

    /// <summary>Undoes <see cref="Raise"/> exactly.</summary>
    public void Restore()
    {
        Margins.Clear();
        for (int part = 0; part < 4; part++)
        {
            _unraised.Span.Slice(part * Order, Order).CopyTo(Diagonal(part));
        }
    }

    /// <summary>
    /// Multiplies the light weights by a factor, or by a power of it. Heavier ones rise as far as keeps them in order. It starts from the
    /// caller's weights, so the power zero restores those.
    /// </summary>
    /// <param name="factor">For the light weights.</param>
    /// <param name="band">How many times the least weight a light one may be.</param>
    /// <param name="power">Of each weight's factor.</param>
    /// <param name="asGiven">Whether to compare the caller's weights. D makes those nearly equal that are light because their rows are.</param>
    /// <returns>Whether the raised weights have kept their proportions.</returns>
    public bool RaiseLightWeights(double factor, double band, double power, bool asGiven)
    {
        LoadWeights();
        ReadOnlySpan<double> compared = asGiven ? input.Weights : Weights;
        double exponent = asGiven ? 2 : 1, least = double.PositiveInfinity;
        for (int k = 0; k < Described; k++)
        {
            least = compared[k] > 0 && Lower[k] != Upper[k] ? Math.Min(least, compared[k]) : least;
        }

        bool inProportion = true;
        for (int k = 0; k < Described; k++)
        {
            double rise = Math.Clamp(band * factor * Math.Pow(least / compared[k], exponent), 1, factor);
            inProportion &= rise == 1 || rise == factor || Lower[k] == Upper[k];
            Weights[k] *= Math.Pow(rise, power);
        }

        Survey();
        return inProportion;
    }

    private static void Congruence(ReadOnlySpan<double> scales, ReadOnlySpan<double> source, Span<double> destination)
    {
        int n = scales.Length;
        for (int j = 0; j < n; j++)
        {
            destination[j] = source[j] * scales[j] * scales[j];
            if (source.Length > n)
            {
                Span<double> column = destination.Slice(Packed.Column(n, j), n - j - 1);
                TensorPrimitives.Multiply(source.Slice(Packed.Column(n, j), column.Length), scales[j], column);
                TensorPrimitives.Multiply(column, scales[(j + 1)..], column);
            }
        }
    }

    private void LoadWeights()
    {
        Congruence(_inverseFit, input.Weights, Weights);
        foreach (ref double weight in Weights)
        {
            weight = weight == 0 ? 0 : Math.Clamp(weight / _weightFactor * (weight / _weightFactor), 1 / LargestSquaredWeight, LargestSquaredWeight);
        }
    }

    private Span<double> Diagonal(int part) => (part switch { 0 => Floors, 1 => Target, 2 => Lower, _ => Upper })[..Order];

    // The size of the answer: set by a kept diagonal, and otherwise by the entries that pull on it or are forced on it.
    private double Magnitude(ReadOnlySpan<double> clipped)
    {
        int n = Order;
        ReadOnlySpan<double> scales = Scales, weights = Weights, lower = input.Lower, upper = input.Upper;
        double largest = 0;
        for (int j = 0; j < n; j++)
        {
            largest = Math.Max(largest, input.Floor * scales[j] * scales[j]);
            if (input.Weights.IsEmpty)
            {
                largest = Math.Max(largest, Vectors.MaxAbs(clipped.Slice(j * (n + 1), IsDiagonalKept ? 1 : n - j)));
                continue;
            }

            for (int i = j; i < (IsDiagonalKept ? j + 1 : n); i++)
            {
                int k = Packed.Index(n, i, j);
                double entry = weights[k] == 0 ? RepairInput.Clip(0, lower[k], upper[k]) : clipped[i + (j * n)];
                largest = double.MaxNative(largest, Math.Abs(entry) * scales[i] * scales[j]);
            }
        }

        return largest > 0 ? Math.Min(largest, double.MaxValue) : 1;
    }

    // A positive floor promises that a Cholesky factorisation succeeds, so it is never less than the rounding in its row.
    private void ShiftByFloor()
    {
        Span<double> floors = Floors, target = Target, lower = Lower, upper = Upper;
        for (int i = 0; i < Order; i++)
        {
            bool kept = lower[i] == upper[i];
            double floor = input.Floor * Scales[i] * Scales[i];
            floors[i] = keepsSpectrum ? 0 : input.Floor > 0 && kept ? Math.Min(lower[i], Math.Max(floor, 2 * Rounding * lower[i])) : floor;
            lower[i] -= floors[i];
            upper[i] -= floors[i];
            target[i] = kept ? lower[i] : target[i] - floors[i];
        }
    }

    // A kept diagonal bounds every entry. A box that only touches that bound is a fixed entry, and a row with a zero on the diagonal is zero.
    private void ApplyKeptDiagonal()
    {
        int n = Order;
        using Lender.Loan scratch = spectral.LendValues();
        Span<double> target = Target, weights = Weights, lower = Lower, upper = Upper, roots = scratch.Span[..n];
        TensorPrimitives.Sqrt(upper[..n], roots);
        Contradictory = false;
        for (int j = 0, k = n; j < n && (lower.Length > n || roots.Contains(0)); j++)
        {
            for (int i = j + 1; i < n; i++, k++)
            {
                double reach = roots[i] == 0 || roots[j] == 0 ? 0 : roots[i] * roots[j];
                if (k >= lower.Length)
                {
                    target[k] = reach == 0 ? 0 : target[k];
                    continue;
                }

                double nearest = RepairInput.Clip(0, lower[k], upper[k]), slack = Rounding * Math.Sqrt((upper[i] + Floors[i]) * (upper[j] + Floors[j])) / 2;
                Contradictory |= Math.Abs(nearest) > reach + (reach == 0 ? 0 : slack);
                if (Math.Abs(nearest) >= reach * (1 - Rounding))
                {
                    lower[k] = upper[k] = nearest;
                }

                // The target of a fixed or unknown entry is only a starting point.
                if (lower[k] == upper[k] || weights[k] == 0)
                {
                    double limit = Math.Min(reach, 1);
                    target[k] = RepairInput.Clip(Math.Clamp(target[k], -limit, limit), lower[k], upper[k]);
                }
            }
        }
    }

    private void Survey()
    {
        Span<double> weights = Weights;
        ReadOnlySpan<double> target = Target, lower = Lower, upper = Upper;
        bool undescribed = target.Length > weights.Length;
        (double least, double largest) = undescribed ? (1, 1) : (double.MaxValue, 0.0);
        double pull = Vectors.MaxAbs(target[weights.Length..]);
        HasZeroWeights = HasFixedEntries = HasInequalities = false;
        for (int k = 0; k < weights.Length; k++)
        {
            if (lower[k] == upper[k])
            {
                HasFixedEntries |= k >= Order;
                weights[k] = 1;
                continue;
            }

            HasInequalities |= double.IsFinite(lower[k]) || double.IsFinite(upper[k]);
            HasZeroWeights |= weights[k] == 0;
            least = weights[k] > 0 ? double.MinNative(least, weights[k]) : least;
            largest = double.MaxNative(largest, weights[k]);
            pull = double.MaxNative(pull, Math.Min(1, weights[k]) * Math.Abs(target[k]));
        }

        (LeastWeight, LargestWeight, LargestPull) = largest > 0 ? (least, largest, pull) : (1, 1, 0);
    }
}
