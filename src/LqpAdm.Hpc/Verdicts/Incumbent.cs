using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// The best point of a solve, among all that its methods have offered, and its certificate if there is one. A method proposes, and the
/// verdict is given here.
/// </summary>
internal sealed class Incumbent(Workspace workspace, Checker checker)
{
    // A point that barely passes may do so for a problem that is barely infeasible, or in units that the equilibration has misjudged.
    // Two more digits rule out nearly all of those.
    private const double SpareDigits = 0.01;

    // A point counts as far out from this many times the data's size, which is where an interior-point run may start.
    private const double FarOut = 300;

    private readonly ProblemModel _model = checker.Model;
    private Slab _best = workspace.Reserve(checker.Model.Length);
    private Slab _trial = workspace.Reserve(checker.Model.Length);
    private SolveMethod _foundBy;
    private bool _wasAssessedLast;

    public Checker Checker => checker;

    public Certificate Certificate { get; } = new(workspace, checker);

    /// <summary>That of the best point. Its accuracy is infinite while there is none.</summary>
    public Assessment Best { get; private set; }

    /// <summary>That of the last point offered.</summary>
    public Assessment Last { get; private set; }

    public ReadOnlySpan<double> Point => _best.Span;

    public bool HasPoint => Best.Accuracy < double.PositiveInfinity;

    public bool HasAnswer => Best.Accuracy <= checker.Tolerance && !IsOverruled;

    /// <summary>Whether the answer's natural residual passes too, so that a first-order method has no reason to go on.</summary>
    public bool IsFinal => Best.NaturalError <= checker.Tolerance && !IsOverruled;

    /// <summary>What a second-order method aims at. On boxes it converges superlinearly, and can afford spare digits.</summary>
    public double Aim => _model.Conic.Length > 0 ? checker.Tolerance : Math.Max(SpareDigits * checker.Tolerance, Doubles.Epsilon);

    public bool MeetsAim => Best.NaturalError <= Aim;

    /// <summary>
    /// Whether a linear program's best point falls short of the aim. Its solutions are strictly complementary, so that is a sign of
    /// an answer to a nearby problem.
    /// </summary>
    public bool IsInDoubt => _model.IsConstant && _model.Conic.Length == 0 && !MeetsAim;

    /// <summary>Whether a start, or a pivoted point, may end the solve.</summary>
    public bool IsSettled => IsFinal && !IsInDoubt;

    /// <summary>No point is an answer: a direction of unboundedness is known, or a <see cref="Challenge"/> has succeeded.</summary>
    public bool IsOverruled { get; set; }

    /// <summary>The least error of the rows among the witnesses, which must pass before a direction proves the problem unbounded.</summary>
    public double Infeasibility { get; private set; }

    /// <summary>Starts a solve.</summary>
    public void Reset()
    {
        Best = Last = new(double.PositiveInfinity, double.PositiveInfinity, double.PositiveInfinity, 0);
        IsOverruled = false;
        Infeasibility = double.PositiveInfinity;
        Certificate.Reset();
    }

    /// <summary>
    /// Assesses a point, moved within its bounds, and keeps it if it is the best so far. Of two answers, the one with the smaller
    /// measured error is the better, and one within the aim replaces any other.
    /// </summary>
    public Assessment Offer(ReadOnlySpan<double> w, SolveMethod method)
    {
        if (Vectors.IndexOfNonFinite(w) >= 0)
        {
            return Last = new(double.NaN, double.NaN, double.NaN, 0);
        }

        w.CopyTo(_trial);
        Vectors.Clamp(_trial.Span[.._model.Variables], _model.Lower, _model.Upper);
        Last = checker.Assess(_trial);
        bool isBetter = HasAnswer ? Last.MeasuredError <= Math.Max(Best.MeasuredError, Aim) : Last.Accuracy <= Best.Accuracy;
        _wasAssessedLast = isBetter;
        if (isBetter)
        {
            (_best, _trial) = (_trial, _best);
            Best = Last;
            _foundBy = method;
        }

        return Last;
    }

    /// <summary>
    /// Overrules a linear program's answer that misses the rows, if a later point meets them better at an objective that differs in half
    /// of the digits. The answer is then that of a nearby problem, whose optimum is another.
    /// </summary>
    public void Challenge(ReadOnlySpan<double> w, SolveMethod method)
    {
        double rowError = Offer(w, method).RowError;
        double objective = TensorPrimitives.Dot(_model.Offset, Point[.._model.Variables]);
        double other = TensorPrimitives.Dot(_model.Offset, w[.._model.Variables]);
        bool differs = Math.Abs(other - objective) > Math.Sqrt(checker.Tolerance) * (Math.Abs(other) + Math.Abs(objective));
        IsOverruled |= differs && Best.RowError > Aim && rowError < Best.RowError;
    }

    /// <summary>
    /// Offers a point as a witness that the rows can be met. True once one meets the aim. A point far out must meet them more closely,
    /// and in a cone its rounding is no excuse, for there rows may be met in the limit alone.
    /// </summary>
    public bool OfferWitness(ReadOnlySpan<double> w, SolveMethod method)
    {
        double error = Math.Max(Offer(w, method).RowError, _model.Conic.Length > 0 ? Doubles.Epsilon : 0);
        error *= Math.Pow(Math.Max(1, checker.RunOff / FarOut), 2);
        Infeasibility = error < Infeasibility ? error : Infeasibility;
        return Infeasibility <= Aim;
    }

    /// <summary>
    /// Writes the best point over w, and then the certificate if the run ended with one. An answer makes any other ending
    /// <see cref="SolveStatus.Solved"/>. Without a point that could be assessed, w is left as it is.
    /// </summary>
    public SolveResult Conclude(SolveResult run, Span<double> w)
    {
        // Every cone has a point, so a ray of a problem without rows is one along which its objective falls for ever.
        if (run.Status == SolveStatus.Infeasible && _model is { Rows: 0, IsMinimisation: true })
        {
            run = run with { Status = SolveStatus.Unbounded };
        }

        bool isCertified = run.Status is SolveStatus.Infeasible or SolveStatus.Unbounded;
        SolveResult result = run with { Accuracy = double.NaN, PrimalResidual = double.NaN, DualResidual = double.NaN };
        if (HasPoint)
        {
            result = Describe(run, isCertified);
            Point.CopyTo(w);
        }

        if (isCertified)
        {
            Certificate.Publish(run.Status, w);
        }

        return result;
    }

    private SolveResult Describe(SolveResult run, bool isCertified)
    {
        if (!_wasAssessedLast)
        {
            checker.Residuals.Measure(_best);
        }

        (double primal, double dual) = checker.Residuals.InCallersUnits(Point);
        return run with
        {
            Status = HasAnswer && !isCertified ? SolveStatus.Solved : run.Status,
            Method = isCertified ? run.Method : _foundBy,
            Accuracy = Best.Accuracy,
            Objective = isCertified ? double.NaN : checker.Residuals.Objective,
            PrimalResidual = primal,
            DualResidual = dual,
            WorstEntry = HasAnswer || isCertified ? null : Best.WorstEntry,
        };
    }
}
