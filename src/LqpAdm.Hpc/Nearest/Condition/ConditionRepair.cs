using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The nearest matrix in the boxes whose condition number is within a cap, by splitting on the <see cref="ConditionCone"/>.
/// </summary>
internal sealed class ConditionRepair(Workspace workspace, SpectralMap spectral, RepairInput input, NearestOptions options)
    : DouglasRachford(
        workspace,
        spectral.Algebra,
        new ScaledProblem(workspace, input, spectral, keepsSpectrum: true),
        new Iterate(workspace, input.Order),
        LargestPenalty,
        options.Observer),
    IRepairKind
{
    // The dual residual is ρ times the primal. In a degenerate problem, a ρ past this multiple of the largest weight keeps it from
    // passing.
    private const double LargestPenalty = 100;

    // The steps in which the residual must fall to this share.
    private const int Patience = 3000;
    private const double SlowProgress = 0.9;

    // A residual that rests for so many steps, within so many margins of zero, is the margin's doing: the constraints leave no room for
    // it.
    private const int MarginPatience = 60, Margins = 100;

    // The residual may be this many margins, which together make the tolerance.
    private const int MarginsInTolerance = 4;

    private readonly ConditionCone _cone = new(spectral, input.Order, options.MaxCondition);
    private readonly Slab _gap = workspace.Reserve(Packed.Length(input.Order));
    private StallMonitor _stall = new(SlowProgress);

    // In scaled units: the range of the answer's least eigenvalue, and the least diagonal entry that it is likely to have.
    private double _leastLevel, _mostLevel, _unit;

    // Z keeps this margin inside the set, so that it is still inside once the boxes are enforced.
    private double _margin, _triedResidual;
    private bool _keepsMargin, _canStartWarm;

    // What one scaled unit is in the caller's.
    private double Scale => Problem.InverseScales[0] * Problem.InverseScales[0];

    private bool IsCramped => _keepsMargin && Residual < Margins * _margin;

    public SolveResult Solve(Span<double> destination, bool warm, in Budget budget)
    {
        var result = new SolveResult { Status = SolveStatus.Solved, Method = SolveMethod.Adm };
        bool contradictory = !Load(destination);
        if (!contradictory && _cone.Contains(destination, input.Floor))
        {
            return result;
        }

        int iterations = 0;
        SolveStatus status = contradictory
            ? SolveStatus.Infeasible
            : Run(keepsMargin: true, budget, ref iterations, warm && _canStartWarm, destination);
        if (status == SolveStatus.Stalled && IsCramped)
        {
            // The multiplier has grown to press against the margin, so it is no start.
            status = budget.Check(iterations);
            status = status == SolveStatus.None ? Run(keepsMargin: false, budget, ref iterations, warm: false, destination) : status;
        }

        _canStartWarm = status is not (SolveStatus.Infeasible or SolveStatus.NumericalError or SolveStatus.Stalled);
        result = result with { Status = status, Iterations = iterations };
        if (status is SolveStatus.Infeasible or SolveStatus.NumericalError)
        {
            input.WriteDiagonal(destination);
            return result;
        }

        if (status != SolveStatus.Solved)
        {
            Write(clip: false, destination);
            input.ScaleToKeptDiagonal(destination);
        }

        FormMultiplier(Point);
        double primal = Vectors.MaxAbs(FormGap()) * Scale;
        return result with { PrimalResidual = primal, DualResidual = primal * Penalty.Value / Problem.LeastWeight };
    }

    void IRepairKind.Forget() => _canStartWarm = false;

    public void WriteCertificate(Span<double> certificate) => _gap.Span.CopyTo(certificate);

    protected override void Evaluate()
    {
        Failed = !_cone.Project(Point, input.Floor / Scale, _keepsMargin ? _margin : 0, Iterate.Matrix);
        Reflect();
        Failed |= !double.IsFinite(Residual);
    }

    protected override SolveStatus Judge(int step, bool surveys, Span<double> destination)
    {
        // An error in the multiplier moves the lightest entries most.
        double lightTolerance = Math.Max(options.Tolerance, Math.Sqrt(options.Tolerance) / 100);
        if (Residual <= Math.Min(MarginsInTolerance * _margin, Progress * _triedResidual)
            && Residual * Penalty.Value / Problem.LeastWeight <= lightTolerance * Math.Max(_unit, Vectors.MaxAbs(Iterate.Matrix)))
        {
            Write(clip: true, destination);
            if (_cone.Contains(destination, input.Floor, _keepsMargin ? 0 : options.Tolerance))
            {
                return SolveStatus.Solved;
            }

            _triedResidual = Residual;
        }

        return _stall.Observe(step, Residual) > (IsCramped ? MarginPatience : Patience) ? SolveStatus.Stalled : SolveStatus.None;
    }

    // Farkas's lemma: ⟨S, X⟩ is greater on all of the set than anywhere in the boxes, where S is Z − Y with zeros where a box is open.
    protected override bool ProvesInfeasible()
    {
        int n = input.Order;
        ReadOnlySpan<double> lower = Problem.Lower, upper = Problem.Upper;
        if (lower.Length == n || !double.IsFinite(_mostLevel))
        {
            return false;
        }

        Span<double> s = FormGap();
        double highest = 0, trace = 0;
        for (int k = 0; k < s.Length; k++)
        {
            double end = s[k] > 0 ? upper[k] : lower[k];
            double term = double.IsFinite(end) ? (k < n ? 1 : 2) * s[k] * end : s[k] = 0;
            highest += term + (input.Rounding * Math.Abs(term));
            trace += k >= n ? 0 : lower[k] == upper[k] ? end : double.NaN;
        }

        return _cone.LeastProduct(s, _leastLevel, _mostLevel, trace, input.Rounding) > highest;
    }

    private SolveStatus Run(bool keepsMargin, in Budget budget, ref int iterations, bool warm, Span<double> destination)
    {
        _keepsMargin = keepsMargin;
        _triedResidual = double.PositiveInfinity;
        _stall.Restart();
        if (!warm)
        {
            Iterate.StartCold(Problem);
        }

        return Run(budget, ref iterations, warm, destination);
    }

    // False if the boxes or the kept diagonal alone rule out every matrix.
    private bool Load(ReadOnlySpan<double> clipped)
    {
        Problem.Load(clipped);
        ReadOnlySpan<double> diagonal = Problem.Target[..input.Order];
        double floor = input.Floor / Scale;
        (_leastLevel, _mostLevel) = (floor, double.PositiveInfinity);
        for (int i = 0; i < diagonal.Length; i++)
        {
            _leastLevel = input.IsKept(i) ? Math.Max(_leastLevel, diagonal[i] / _cone.Cap) : _leastLevel;
            _mostLevel = input.IsKept(i) ? Math.Min(_mostLevel, diagonal[i]) : _mostLevel;
        }

        _unit = Math.Min(_mostLevel, Math.Max(TensorPrimitives.Min(diagonal), Math.Max(floor, 1 / _cone.Cap)));
        double rounding = input.Rounding / 8 * Math.Sqrt(Packed.Dot(input.Order, Problem.Target, Problem.Target));
        _margin = Math.Max(options.Tolerance * _unit / MarginsInTolerance, rounding);
        _gap.Span.Clear();
        return !input.Contradictory && !Problem.Contradictory && _mostLevel > 0 && _leastLevel <= _mostLevel * (1 + input.Rounding);
    }

    // Z − Y.
    private Span<double> FormGap()
    {
        TensorPrimitives.Subtract(Point, Next, _gap);
        TensorPrimitives.Divide(_gap, BoxReflection.Relaxation, _gap.Span);
        return _gap;
    }

    private void Write(bool clip, Span<double> destination)
    {
        using Lender.Loan loan = spectral.LendVectors();
        Span<double> packed = loan.Span[.._gap.Length];
        TensorPrimitives.Multiply(Iterate.Matrix, Scale, packed);
        if (clip)
        {
            Vectors.Clamp(packed[..input.Described], input.Lower, input.Upper);
        }

        Packed.ToLower(input.Order, packed, destination);
    }
}
