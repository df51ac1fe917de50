using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>What the check of a candidate found.</summary>
internal enum Verdict
{
    Inaccurate,

    /// <summary>Optimal to the tolerance, but with the boxes enforced it is short of the floor by more than rounding.</summary>
    Indefinite,

    /// <summary>Optimal as far as the heavy entries go, whose pull is so hard that its rounding hides whether the light ones are.</summary>
    Unresolved,
    Accepted,
}

/// <summary>
/// The one place that decides a repair is solved. It judges the matrix Y that the caller gets, against an iterate (Z, S)
/// whose parts are in the cone and its dual: Y is near Z, Y minimises the objective less ⟨S, Y⟩ over the boxes, the duality gap is
/// small beside the squared distance, and Y meets the floor. An entry is judged against √(y_ii y_jj), so units do not matter.
/// </summary>
internal sealed class OptimalityCheck(Workspace workspace, ScaledProblem problem, ResultWriter writer, Iterate iterate, double tolerance)
{
    // Past this ratio of the hardest pull to the least weight, the rounding of a projection keeps the light entries from passing their test.
    private const double LargestPullRatio = 1e10;

    // Past this one, the μ that they need is so far under the rounding of ⟨X, S⟩ that an interior-point method misjudges their error.
    private const double LargestInteriorPullRatio = 1e14;

    // The gap may be this many tolerances of the squared distance, and this many when rounding explains it.
    private const double GapShare = 10, RoundedGapShare = 100;

    // The least unit of a row beside the largest, so that the default tolerance of that row is still over the rounding of the largest.
    private const double LeastUnit = 1e-4;

    // The unit of a kept row is at most this multiple of the distance.
    private const double UnitsPerDistance = 100;

    // Rounding is seldom more than this share of its bound, ScaledProblem.Rounding. A sum over a row can be as many times more.
    private const double UsualRounding = 1.0 / 16;

    // The relative rounding of one entry of a product, and of ⟨S, Y⟩ beside ‖Z‖².
    private const double EntryRounding = 1e-15, GapRounding = 4e-15;

    // An unknown entry is given at most this multiple of the largest gradient as its curvature.
    private const double UnknownCurvature = 1e4;

    private readonly Slab _perUnit = workspace.Reserve(problem.Order), _noise = workspace.Reserve(problem.Order);
    private EntryResiduals.Tally<double> _found;
    private double _heavyError, _pull;

    public double Tolerance => tolerance;

    /// <summary>The tolerance of the step that an entry's own weight asks for, however light that is: 1e-5 at the default. It bounds a worst case, in which nothing else holds the entry.</summary>
    public double LightTolerance { get; } = Math.Max(tolerance, 0.1 * Math.Sqrt(tolerance));

    /// <summary>The same for a degenerate problem. Its entries converge as the square root of the gap, and rounding ends that about here.</summary>
    public double DegenerateLightTolerance => 4 * LightTolerance;

    /// <summary>
    /// Zero, unless a result since <see cref="Start"/> failed by its light entries alone. Then it is the hardest pull over the least weight, in the unit of the smallest row.
    /// </summary>
    public double UnresolvedRatio { get; private set; }

    /// <summary>Whether a verdict since <see cref="Start"/> was <see cref="Verdict.Unresolved"/>.</summary>
    public bool IsUnresolved { get; private set; }

    /// <summary>An error in entry (i, j) is made relative by PerUnit[i] · PerUnit[j].</summary>
    public Span<double> PerUnit => _perUnit.Span;

    /// <summary>The largest relative residual of the last <see cref="Measure"/>, the gap included.</summary>
    public double Error { get; private set; }

    /// <summary>From the last <see cref="Measure"/>, in the caller's units: the largest entry of Y − Z, or violation of a box.</summary>
    public double PrimalResidual => _found.Primal;

    /// <summary>From the last <see cref="Measure"/>, in the caller's units: the longest projected gradient step of an entry.</summary>
    public double DualResidual => _found.Dual;

    /// <summary>From the last <see cref="Measure"/>: the duality gap that proves the distance.</summary>
    public double AllowedGap { get; private set; }

    /// <summary>From the last <see cref="Measure"/>: the longest relative step that an entry's own weight asks for.</summary>
    public double LightStep => _found.Light;

    // A raised floor is part of the gap of the caller's problem.
    private double MarginCost => TensorPrimitives.Dot(problem.Margins, iterate.Multiplier[..problem.Order]);

    /// <summary>After <see cref="Verdict.Indefinite"/>, writes the widest margins over the floor that leave room in the tolerance.</summary>
    public void ChooseMargins(Span<double> margins)
    {
        // The margins take this share of the tolerance, and at most this share of a kept diagonal entry.
        const double OfTolerance = 0.25, OfDiagonal = 0.1;
        TensorPrimitives.Multiply(PerUnit, PerUnit, margins);
        TensorPrimitives.Reciprocal(margins, margins);
        double share = OfTolerance * Math.Min(tolerance, AllowedGap / Math.Abs(TensorPrimitives.Dot(margins, iterate.Multiplier[..margins.Length])));
        for (int i = 0; i < margins.Length; i++)
        {
            margins[i] = Math.Min(share * margins[i], OfDiagonal * problem.Upper[i]);
        }
    }

    /// <summary>
    /// Sets <see cref="PerUnit"/> from the diagonal of Z. A row whose tolerance would drown in the rounding of the largest gets a
    /// larger unit, of at most <paramref name="limit"/>.
    /// </summary>
    public void SetUnits(ReadOnlySpan<double> diagonal, double limit = double.PositiveInfinity)
    {
        Span<double> units = PerUnit;
        ReadOnlySpan<double> target = problem.Target, lower = problem.Lower, upper = problem.Upper, floors = problem.Floors;
        double smallest = 1;
        for (int i = 0; i < units.Length; i++)
        {
            smallest = lower[i] == upper[i] && lower[i] > 0 ? Math.Min(smallest, lower[i]) : smallest;
            units[i] = floors[i] + (lower[i] == upper[i] ? lower[i] : Math.Max(diagonal[i], Math.Min(1, Math.Abs(target[i]))));
        }

        // Reaching a kept diagonal entry d by a congruence magnifies the rounding in its row by 1 / √d.
        double least = Math.Max(1, TensorPrimitives.Max(units)) * Math.Clamp(Math.Pow(UsualRounding * problem.Rounding / tolerance, 2) / smallest, LeastUnit, 1);
        TensorPrimitives.Max(units, Math.Min(least, limit), units);
        TensorPrimitives.ReciprocalSqrt(units, units);
    }

    /// <summary>Begins a run of methods on a problem.</summary>
    public void Start() => (IsUnresolved, UnresolvedRatio) = (false, 0);

    /// <summary>Writes the iterate to the destination, with the boxes enforced and as little lift as meets the floor, and judges it.</summary>
    /// <param name="destination">Receives the lower triangle.</param>
    /// <param name="firstLift">How far Z may be outside the cone.</param>
    /// <param name="allowGap">Whether a proof of the distance by weak duality will do, when the entries fail their own test.</param>
    public Verdict Judge(Span<double> destination, double firstLift = 0, bool allowGap = false) => Judge(destination, firstLift, allowGap, interiorWeight: null);

    /// <summary>Judges by weak duality alone, which does not rely on ZS = 0. The caller answers for the light entries, as far as anyone can.</summary>
    /// <param name="destination">Receives the lower triangle.</param>
    /// <param name="leastWeight">The least weight that it answers for, with the size of its rows allowed for.</param>
    public Verdict JudgeByGap(Span<double> destination, double leastWeight) => Judge(destination, 0, byGap: true, leastWeight);

    /// <summary>By how much a method's residual should fall before it asks again, given that the error is about proportional to it.</summary>
    public double ReductionWanted(Verdict verdict)
    {
        // How far an indefinite result has to go is not known.
        const double Least = 0.5, Greatest = 1e-3, WhenIndefinite = 0.1;
        return verdict == Verdict.Indefinite ? WhenIndefinite : Math.Clamp(Least * tolerance / Error, Greatest, Least);
    }

    /// <summary>The largest relative difference of two packed matrices in an entry of positive weight.</summary>
    public double LargestChange(ReadOnlySpan<double> before, ReadOnlySpan<double> after)
    {
        double largest = 0;
        for (int j = 0, n = problem.Order; j < n; j++)
        {
            for (int i = j; i < n; i++)
            {
                int k = Packed.Index(n, i, j);
                largest = problem.Entry(k).Weight > 0 ? Math.Max(largest, Math.Abs(after[k] - before[k]) * PerUnit[i] * PerUnit[j]) : largest;
            }
        }

        return largest;
    }

    /// <summary>Measures the residuals of a result, from its lower triangle. Returns the largest entry of Y − Z in scaled units.</summary>
    public double Measure(ReadOnlySpan<double> result)
    {
        int n = problem.Order;
        ReadOnlySpan<double> z = iterate.Matrix, s = iterate.Multiplier, perUnit = PerUnit;
        (double steepest, double squaredDistance) = SurveyObjective();

        // When the repair lies in the small rows, their errors are the distance's own, and a large variance elsewhere excuses none.
        SetUnits(z, problem.IsDiagonalKept ? Math.Max(UnitsPerDistance * Math.Sqrt(squaredDistance / problem.LeastWeight), 1e-100) : double.PositiveInfinity);
        double leastWeight = problem.LeastWeight, trace = 0, noise = 0;
        for (int j = 0; j < n; j++)
        {
            double unit = 1 / (perUnit[j] * perUnit[j]);
            trace += unit;
            noise += problem.Rounding / UsualRounding * Math.Abs(s[j]) * unit;
            _noise.Span[j] = Math.Sqrt(EntryRounding * Math.Abs(s[j]));
        }

        // An unknown entry has no curvature of its own. When the distance is tiny, a tiny gradient there can still be most of it.
        var entries = new EntryResiduals(problem, iterate, result, perUnit)
        {
            Steepest = steepest,
            UnknownWeight = steepest > tolerance * leastWeight ? Math.Min(leastWeight, UnknownCurvature * steepest) : leastWeight,

            // A target far outside the cone pulls on all entries alike, and the cone's curvature grows to match. That makes none of them light.
            LightScale = problem.HasEqualWeights ? 0 : Math.Max(1, steepest / problem.LargestWeight),
            Noise = _noise,
        };
        Simd.Run(ref entries);
        (_found, _pull) = (entries.Totals, Math.Min(steepest, problem.LargestWeight));

        // The gap bounds the error of the squared distance. It cannot be told from zero under the rounding of ⟨S, Y⟩,
        // or when the distance is itself within the tolerance. Being a sum, it also catches any NaN that a maximum dropped.
        double size = Math.Min(squaredDistance, steepest * trace), negligible = tolerance * leastWeight * Math.Min(trace, n);
        double lost = (noise + (GapRounding * Packed.Dot(n, z, z))) / tolerance, allowed = (GapShare * size) + lost + negligible;
        _heavyError = Math.Max(Math.Max(_found.Away, _found.Step), (Math.Abs(_found.Gap + MarginCost) + Math.Abs(_found.Slack)) / allowed);
        Error = Math.Max(_heavyError, _found.Light * tolerance / LightTolerance);
        AllowedGap = tolerance * ((GapShare * size) + Math.Min(lost, (RoundedGapShare - GapShare) * size) + negligible);
        AllowedGap += problem.Rounding / UsualRounding * squaredDistance;
        return _found.Moved;
    }

    private Verdict Judge(Span<double> destination, double firstLift, bool byGap, double? interiorWeight)
    {
        // The lift starts well under the largest error in Z, which usually overstates what the eigenvalues lack, and grows fast: each trial costs a factorisation.
        const double FirstShare = 1.0 / 16, Growth = 4;
        Verdict verdict = Verdict.Inaccurate;
        double error = 0;
        for (double lift = firstLift; ; lift = Math.Max(Growth * lift, Math.Max(problem.Rounding, FirstShare * error)))
        {
            writer.Write(iterate.Matrix, lift, clip: true, destination);
            double primal = Measure(destination);
            error = lift == firstLift ? primal : error;
            if (!((interiorWeight is null && _heavyError <= tolerance) || (byGap && ProvesDistance(destination))) || lift > tolerance)
            {
                return verdict;
            }

            double ratio = _pull / (interiorWeight ?? problem.LeastWeight);
            if (interiorWeight is null ? !(_found.Light <= (byGap ? DegenerateLightTolerance : LightTolerance)) : ratio > LargestInteriorPullRatio)
            {
                IsUnresolved |= ratio > LargestPullRatio;
                UnresolvedRatio = Math.Max(UnresolvedRatio, interiorWeight is null ? ratio * Math.Pow(TensorPrimitives.Max(PerUnit), 2) : ratio);
                return ratio > LargestPullRatio ? Verdict.Unresolved : verdict;
            }

            verdict = Verdict.Indefinite;
            if (writer.MeetsFloor(destination))
            {
                return Verdict.Accepted;
            }
        }
    }

    // In a degenerate problem the entries converge only as the square root of the objective, and may never pass their own test. Weak duality
    // still bounds the objective's error: by ⟨S, Y⟩, plus all that each entry could gain on the objective less ⟨S, Y⟩ anywhere in its box.
    private bool ProvesDistance(ReadOnlySpan<double> result)
    {
        if (!(_found.Away <= tolerance && _found.Step * _found.Step <= tolerance))
        {
            return false;
        }

        int n = problem.Order;
        ReadOnlySpan<double> s = iterate.Multiplier, target = problem.Target, scales = problem.Scales;
        double gain = 0;
        for (int j = 0; j < n; j++)
        {
            for (int i = j; i < n; i++)
            {
                int k = Packed.Index(n, i, j);
                double y = (result[i + (j * n)] * scales[j] * scales[i]) - (i == j ? problem.Floors[j] : 0);
                double reach = 2 * Math.Sqrt(Extent(i) * Extent(j));
                (double weight, double least, double most) = problem.Entry(k);
                double gradient = (weight * (y - target[k])) - s[k];
                double step = least == most || gradient == 0 ? 0 : RepairInput.Clip(RepairInput.Clip(gradient / weight, y - reach, y + reach), y - most, y - least);
                gain += Math.Abs(step) <= problem.Rounding * Math.Abs(y) ? 0 : (i == j ? 1 : 2) * step * (gradient - (0.5 * weight * step));
            }
        }

        return Math.Abs(_found.Gap + MarginCost) + Math.Abs(gain) <= AllowedGap;
    }

    // A bound on a diagonal entry of the answer. For a free one there is none, and twice its present value, or of the largest input, stands in.
    private double Extent(int i) => Math.Min(problem.Upper[i], 2 * Math.Max(1, iterate.Matrix[i]));

    // The largest entry of the objective's gradient at Z, and twice the objective, over the entries that may move.
    private (double Steepest, double SquaredDistance) SurveyObjective()
    {
        ReadOnlySpan<double> z = iterate.Matrix, s = iterate.Multiplier, target = problem.Target, weights = problem.Weights, lower = problem.Lower, upper = problem.Upper;
        double steepest = 0, sum = 0;
        for (int k = 0; k < z.Length; k++)
        {
            double change = z[k] - target[k], gradient = k >= weights.Length ? change : lower[k] == upper[k] ? 0 : weights[k] * change;

            // Under a huge weight, the gradient at Z is mostly the error in Z; the multiplier then tells its true size.
            steepest = double.MaxNative(steepest, double.MinNative(Math.Abs(gradient), Math.Abs(s[k])));
            sum += gradient * change;
        }

        return (steepest, 2 * sum);
    }
}
