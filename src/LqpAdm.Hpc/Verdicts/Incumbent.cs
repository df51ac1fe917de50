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

    public bool HasAnswer => Best.Accuracy <= checker.Tolerance;

    /// <summary>Whether the answer has met the methods' aim too, so that there is no reason to go on.</summary>
    public bool IsFinal => Best.NaturalError <= checker.Tolerance;

    /// <summary>The tolerance with two digits to spare, which a method that converges superlinearly can aim at.</summary>
    public double SharpError => Math.Max(SpareDigits * checker.Tolerance, Doubles.Epsilon);

    /// <summary>Starts a solve.</summary>
    public void Reset()
    {
        Best = Last = new(double.PositiveInfinity, double.PositiveInfinity, double.PositiveInfinity, 0);
        Certificate.Reset();
    }

    /// <summary>
    /// Assesses a point, moved within its bounds, and keeps it if it is the best so far. Of two answers, the one with the smaller
    /// natural residual is the better, and a sharp one replaces any other.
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
        bool isBetter = HasAnswer ? Last.NaturalResidual <= Math.Max(Best.NaturalResidual, SharpError) : Last.Accuracy <= Best.Accuracy;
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
    /// Writes the best point over w, and then the certificate if the run ended with one. An answer makes any other ending
    /// <see cref="SolveStatus.Solved"/>. Without a point that could be assessed, w is left as it is.
    /// </summary>
    public SolveResult Conclude(SolveResult run, Span<double> w)
    {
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
            PrimalResidual = primal,
            DualResidual = dual,
            WorstEntry = HasAnswer || isCertified ? null : Best.WorstEntry,
        };
    }
}
