using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>Puts the method's points and rays before the checker, and keeps the best of them until the solve ends.</summary>
internal sealed class Proposals(Workspace workspace, ProblemModel model, Checker checker, Linearisation at, Equilibration equilibration)
{
    /// <summary>
    /// An objective can be a small difference of the terms that the gap is measured against. On boxes this share of the tolerance
    /// costs a fraction of an iteration, so it is aimed at.
    /// </summary>
    public const double GapShare = 0.1;

    private readonly Slab _best = workspace.Reserve(model.Length), _ray = workspace.Reserve(model.Length);
    private bool _judgedBestLast;
    private double _bestError, _naturalError;

    /// <summary>Whether some point of this solve has met the rows.</summary>
    public bool HasSeenFeasible { get; private set; }

    /// <summary>Whether some point of this solve has passed. The answer is the last that also met the aim for the gap, or on curved cones the one with the least natural residual.</summary>
    public bool HasAnswer => _bestError <= checker.Tolerance;

    /// <summary>Whether the last point judged has met that aim.</summary>
    public bool IsSharp => checker.GapError <= GapShare * checker.Tolerance;

    /// <summary>The iterations so far.</summary>
    public int Iterations { get; private set; }

    public Action<IterationInfo>? Observer { get; set; }

    /// <summary>Starts a solve.</summary>
    public void Reset(int iterations)
    {
        (Iterations, HasSeenFeasible, _bestError) = (iterations, model.Rows == 0, double.PositiveInfinity);
        ForgetRays();
    }

    /// <summary>Whether the last direction found is one for the present data too.</summary>
    public bool RayStillHolds()
    {
        equilibration.Publish(checker.Scaling);
        checker.Certificate.Reset();
        bool holds = checker.Certificate.Find(_ray) == SolveStatus.Unbounded;
        checker.Certificate.Ray.CopyTo(_ray);
        return holds;
    }

    /// <summary>Starts a run, whose rays owe nothing to the last one's.</summary>
    public void ForgetRays() => checker.Certificate.Reset();

    /// <summary>Counts an iteration, and shows its relative errors to the observer.</summary>
    public void Count(double primal, double dual)
    {
        Iterations++;
        Observer?.Invoke(new() { Iteration = Iterations, Method = SolveMethod.InteriorPoint, PrimalResidual = primal, DualResidual = dual });
    }

    /// <summary>Whether the caller's start, put into its cones, is an answer already. A callback's part is taken from the present point.</summary>
    public bool StartPasses(ReadOnlySpan<double> w)
    {
        Span<double> start = _ray.Span;
        w.CopyTo(start);
        foreach (BlockModel block in model.Blocks)
        {
            if (block.IsCallback)
            {
                at.Point[block.Range].CopyTo(start[block.Range]);
            }
            else if (w[block.Range].ContainsAnyExcept(0) || block.Layout.Conic.Length < block.Layout.Pieces.Length)
            {
                block.Layout.Project(start[block.Range]);
            }
        }

        equilibration.Publish(checker.Scaling);
        if (checker.Passes(start))
        {
            start.CopyTo(at.Point);
            Keep(0);
        }

        return HasAnswer;
    }

    /// <summary>Judges the present point, and returns its error.</summary>
    public double Propose()
    {
        equilibration.Publish(checker.Scaling);
        double error = checker.Judge(at.Point);
        (HasSeenFeasible, _judgedBestLast) = (HasSeenFeasible || checker.IsFeasible, false);
        if (error <= checker.Tolerance ? !HasAnswer || (model.Conic.Length > 0 ? checker.NaturalError <= _naturalError : IsSharp) : error < _bestError)
        {
            Keep(error);
        }

        return error;
    }

    /// <summary>Looks for a certificate in a step, and then in the present point.</summary>
    public SolveStatus Refute(ReadOnlySpan<double> step)
    {
        equilibration.Publish(checker.Scaling);
        SolveStatus status = checker.Certificate.Find(step);
        status = status == SolveStatus.None ? checker.Certificate.Find(at.Point) : status;
        if (status == SolveStatus.Unbounded && !at.IgnoresOperator)
        {
            checker.Certificate.Ray.CopyTo(_ray);

            // Iterates that run off along a ray are no witness: their terms grow until they excuse any residual.
            HasSeenFeasible = model.Rows == 0;
        }

        return status == SolveStatus.Unbounded && at.IgnoresOperator ? SolveStatus.None : status;
    }

    /// <summary>Writes the answer if there is one, and otherwise the certificate or the best point.</summary>
    public SolveResult Conclude(Span<double> w, SolveStatus status) => Choose(w, status) with { Iterations = Iterations };

    private SolveResult Choose(Span<double> w, SolveStatus status)
    {
        double last = HasAnswer || Vectors.IndexOfNonFinite(at.Point) >= 0 ? double.NaN : Propose();
        if (HasAnswer)
        {
            _best.Span.CopyTo(w);
            if (!_judgedBestLast)
            {
                checker.Residuals.Measure(w);
            }

            return checker.Report(w, SolveStatus.Solved);
        }

        if (double.IsFinite(_bestError) && !(last <= _bestError) && status == SolveStatus.Stalled)
        {
            _best.Span.CopyTo(at.Point);
            last = Propose();
        }

        if (Vectors.IndexOfNonFinite(at.Point) >= 0)
        {
            return new() { Status = SolveStatus.NumericalError, PrimalResidual = double.NaN, DualResidual = double.NaN };
        }

        SolveResult result = checker.Report(at.Point, status == SolveStatus.Stalled && double.IsNaN(last) ? SolveStatus.NumericalError : status);
        (status == SolveStatus.Unbounded ? _ray.Span : at.Point).CopyTo(w);
        if (status == SolveStatus.Infeasible)
        {
            checker.Certificate.Publish(status, w);
        }

        return result;
    }

    private void Keep(double error)
    {
        (_bestError, _naturalError, _judgedBestLast) = (Math.Min(_bestError, error), checker.NaturalError, true);
        at.Point.CopyTo(_best);
    }
}
