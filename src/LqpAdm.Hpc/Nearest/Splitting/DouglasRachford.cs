using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Douglas-Rachford splitting between a convex set and the boxes, which is ADMM written on the one matrix M = Z − S / ρ, with safeguarded
/// Anderson acceleration and an adaptive penalty. Z is the projection of M on the set, which a subclass supplies and judges.
/// </summary>
internal abstract class DouglasRachford(
    Workspace workspace,
    DenseAlgebra algebra,
    ScaledProblem problem,
    Iterate iterate,
    double largestPenalty,
    Action<IterationInfo>? observer)
{
    /// <summary>An extrapolated point is rejected if its residual is more than this multiple of the last.</summary>
    protected const double LargestRise = 2;

    /// <summary>A residual has made progress when it is under this share of what it was.</summary>
    protected const double Progress = 0.5;

    /// <summary>Up to this order, a long history of steps fits in the cache, and costs little.</summary>
    protected const int LargestOrderWithLongHistory = 128;

    // The penalty and the certificate are looked at after this share of the steps so far, within these limits. Weights of very
    // different sizes converge at different penalties, so even a long run must be able to change it often.
    private const int SurveysPerDoubling = 4, SurveyInterval = 8, LongestSurveyInterval = 100;

    // The steps that the acceleration remembers. A long history is what finishes weights that span many decades.
    private const int ShortHistory = 6, LongHistory = 24;

    private readonly Slab _point = workspace.Reserve(Packed.Length(problem.Order)), _next = workspace.Reserve(Packed.Length(problem.Order));
    private readonly Anderson _anderson =
        new(workspace, algebra, Packed.Length(problem.Order), problem.Order <= LargestOrderWithLongHistory ? LongHistory : ShortHistory);

    private double _surveyedResidual;
    private bool _isExtrapolated;

    protected ScaledProblem Problem => problem;

    protected Iterate Iterate => iterate;

    protected PenaltyBalance Penalty { get; } = new(workspace, problem, iterate, largestPenalty);

    /// <summary>M.</summary>
    protected Span<double> Point => _point.Span;

    /// <summary>M after a plain step, from the last <see cref="Reflect"/>.</summary>
    protected Span<double> Next => _next.Span;

    /// <summary>‖Y − Z‖_F, where Y is the proximal point in the boxes. It is the whole error of Z and S.</summary>
    protected double Residual { get; private set; }

    protected double LastResidual { get; private set; }

    protected bool IsWorse => _isExtrapolated && !(Residual <= LargestRise * LastResidual);

    /// <summary>Set when a projection fails, which ends the run.</summary>
    protected bool Failed { get; set; }

    public void Forget() => Penalty.Forget();

    /// <summary>Iterates from the iterate's Z and S.</summary>
    protected SolveStatus Run(in Budget budget, ref int iterations, bool warm, Span<double> destination)
    {
        Start(warm);
        for (int step = 1, nextSurvey = 1; ; step++)
        {
            Evaluate();
            iterations++;
            Observe(iterations);
            bool surveys = step >= nextSurvey && !IsWorse;
            SolveStatus status = Judge(step, surveys, destination);
            status = Failed ? SolveStatus.NumericalError
                : status != SolveStatus.Solved && surveys && Survey() ? SolveStatus.Infeasible
                : status != SolveStatus.None ? status
                : budget.Check(iterations);
            if (status != SolveStatus.None)
            {
                return status;
            }

            if (surveys)
            {
                nextSurvey = step + Math.Clamp(step / SurveysPerDoubling, SurveyInterval, LongestSurveyInterval);
                Rebalance();
            }

            Advance();
        }
    }

    /// <summary>Writes the projection of <see cref="Point"/> to the iterate's matrix, and calls <see cref="Reflect"/>.</summary>
    protected abstract void Evaluate();

    /// <summary>Solved, with the answer in the destination; or stalled; or <see cref="SolveStatus.None"/> to go on.</summary>
    protected abstract SolveStatus Judge(int step, bool surveys, Span<double> destination);

    /// <summary>Whether a point whose residual has levelled off gives a certificate.</summary>
    protected abstract bool ProvesInfeasible();

    /// <summary>Changes ρ if that would help, and returns the factor.</summary>
    protected virtual double UpdatePenalty() => Penalty.Update();

    /// <summary>Takes the step again when M has moved to suit a new ρ, with the same Z and S.</summary>
    protected virtual void OnPenaltyChanged(double factor) => Reflect();

    protected virtual void Reflect() => Residual = BoxReflection.Step(problem, Penalty.Value, _point, iterate.Matrix, _next);

    protected void FormMultiplier(ReadOnlySpan<double> point)
    {
        TensorPrimitives.Subtract(iterate.Matrix, point, iterate.Multiplier);
        TensorPrimitives.Multiply(iterate.Multiplier, Penalty.Value, iterate.Multiplier);
    }

    protected void ClearHistory()
    {
        _anderson.Clear();
        _isExtrapolated = false;
    }

    /// <summary>
    /// Records the present step, and keeps the jump to the next, which is no secant of the iteration, out of the history.
    /// </summary>
    protected void InterruptHistory()
    {
        _anderson.Extrapolate(_point, _next);
        _anderson.Interrupt();
        _isExtrapolated = false;
    }

    private void Start(bool warm)
    {
        Penalty.Start(warm);
        ClearHistory();

        // Off the diagonal, a packed entry stands for two.
        _anderson.RootMetric.Fill(1);
        _anderson.RootMetric[..problem.Order].Fill(Math.Sqrt(0.5));
        LastResidual = _surveyedResidual = double.MaxValue;
        Failed = false;
        PlacePoint();
    }

    private void PlacePoint() => TensorPrimitives.MultiplyAdd(iterate.Multiplier, -1 / Penalty.Value, iterate.Matrix, _point);

    private void Observe(int iteration) => observer?.Invoke(new IterationInfo
    {
        Iteration = iteration,
        Method = SolveMethod.Adm,
        PrimalResidual = Residual / problem.Order,
        DualResidual = Residual / problem.Order * Penalty.Value,
    });

    // An infeasible problem shows as a residual that levels off while S grows.
    private bool Survey()
    {
        bool levelled = Residual > Progress * _surveyedResidual;
        _surveyedResidual = Residual;
        return levelled && ProvesInfeasible();
    }

    private void Rebalance()
    {
        FormMultiplier(_point);
        if (UpdatePenalty() is var factor and not 1)
        {
            PlacePoint();
            ClearHistory();
            OnPenaltyChanged(factor);
        }
    }

    private void Advance()
    {
        if (IsWorse)
        {
            _anderson.PlainStep.CopyTo(_point);
            ClearHistory();
            return;
        }

        LastResidual = Residual;
        _isExtrapolated = _anderson.Extrapolate(_point, _next);
        if (_isExtrapolated)
        {
            HalfSpace.Project(problem.Order, _point, _anderson.PlainStep, _next);
        }

        _next.Span.CopyTo(_point);
    }
}
