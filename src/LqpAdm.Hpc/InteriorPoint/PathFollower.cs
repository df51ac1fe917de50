using LqpAdm.Hpc.InteriorPoint.Curved;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>One run along the central path, from a starting point to a verdict or a stall.</summary>
internal sealed class PathFollower
{
    // The iterations in which the rows' error or else the rest must halve, and those in which the checker's must, once points are proposed.
    private const int Patience = 25, LatePatience = 8;
    private const double Progress = 0.5;

    // Iterates that have grown by this factor, while a step leaves this share of the residuals, may be running along a ray.
    // They are looked at again whenever they have grown further.
    private const double Divergence = 100, FurtherDivergence = 3, SlowResiduals = 0.1;

    // Polishing costs a factorisation or two, so while it fails it is tried only at every so many proposals.
    private const int PolishInterval = 7;

    private readonly ProblemModel _model;
    private readonly Checker _checker;
    private readonly Linearisation _at;
    private readonly KktSystem _system;
    private readonly Equilibration _equilibration;
    private readonly Proposals _proposals;
    private readonly BoundBarrier _bounds;
    private readonly InitialPoint _start;
    private readonly PathErrors _errors;
    private readonly PredictorCorrector _direction;
    private readonly StepTaker _steps;
    private readonly Steering? _steering;
    private readonly double _gapTolerance;
    private StallMonitor _rows, _forces, _late;
    private double _size, _suspectSize, _firstGap;
    private int _iteration, _proposed;

    /// <summary>Only reserves memory.</summary>
    public PathFollower(
        Workspace workspace, ProblemModel model, Checker checker, Linearisation at, KktPattern pattern, KktSystem system, Equilibration equilibration, Proposals proposals, CurvedBarrier? curved)
    {
        (_model, _checker, _at, _system, _equilibration, _proposals, _steering) = (model, checker, at, system, equilibration, proposals, curved?.Steering);
        _bounds = new BoundBarrier(workspace, model);
        Barrier[] barriers = curved is null ? [_bounds] : [_bounds, curved];
        _start = new InitialPoint(workspace, model, at, pattern, system, equilibration, barriers);
        _errors = new PathErrors(workspace, model, at, system, equilibration, barriers);
        _direction = new PredictorCorrector(workspace, model, at, pattern, system, _errors, barriers);
        _steps = new StepTaker(workspace, model, at, system, equilibration, _errors, barriers);
        _gapTolerance = Math.Max(Doubles.Epsilon, (curved is null ? Proposals.GapShare : 1) * checker.Tolerance);
    }

    /// <summary>What finishes the path, where the problem has active sets.</summary>
    public ActiveSetSolver? Polisher { get; init; }

    /// <summary>Whether the last run got as far as its starting point.</summary>
    public bool HasStarted { get; private set; }

    /// <inheritdoc cref="StepTaker.NonMonotone"/>
    public bool NonMonotone
    {
        get => _steps.NonMonotone;
        set => _steps.NonMonotone = value;
    }

    /// <summary>Linearises at the point that a run begins from. False if the operator fails there.</summary>
    public bool Admit(ReadOnlySpan<double> w)
    {
        _start.Admit(w);
        _at.Evaluate();
        _at.Differentiate();
        return Vectors.IndexOfNonFinite(_at.Residual) < 0;
    }

    /// <summary>
    /// Runs from the admitted point, where the system is loaded, with the starting margins so many times their usual size.
    /// While the operator is ignored, <see cref="SolveStatus.Solved"/> says only that the rows can be met.
    /// </summary>
    public SolveStatus Run(double boldness, in Budget budget)
    {
        _errors.Reset();
        HasStarted = false;
        if (_errors.Degree > 0 && !_start.Find(boldness, budget))
        {
            return Failure(budget);
        }

        return Begin(budget);
    }

    /// <summary>Runs from near the caller's point, which solved a problem like this one. The cones must be boxes, and the system loaded.</summary>
    public SolveStatus RunNear(ReadOnlySpan<double> w, in Budget budget)
    {
        w.CopyTo(_at.Point);
        Vectors.Clamp(_at.Point[.._model.Variables], _model.Lower, _model.Upper);
        _at.Evaluate();
        double error = _proposals.Propose();
        if (!(error > _checker.Tolerance))
        {
            return _proposals.HasAnswer ? SolveStatus.Solved : SolveStatus.Stalled;
        }

        _errors.Reset();
        return _start.StartNear(error) ? Begin(budget) : SolveStatus.Stalled;
    }

    private SolveStatus Begin(in Budget budget)
    {
        _errors.Measure();
        _direction.Start();
        _steps.Start();
        (_rows, _forces, _late, _iteration, _proposed) = (new(Progress), new(Progress), new(Progress), 0, 0);
        (_size, _firstGap) = (Math.Max(_equilibration.Unit, _errors.Size), _errors.Gap);
        (_suspectSize, HasStarted) = (Divergence * _size, true);
        return budget.Check(_proposals.Iterations) == SolveStatus.IterationLimit ? SolveStatus.IterationLimit : Follow(budget);
    }

    /// <summary>Goes on with a run that a limit cut short, for data that may have changed. <see cref="SolveStatus.None"/> if the bounds are others.</summary>
    public SolveStatus Resume(in Budget budget)
    {
        int degree = _bounds.Degree;
        _bounds.Reset();
        if (degree != _bounds.Degree)
        {
            return SolveStatus.None;
        }

        _bounds.Place(_at.Point);
        Vectors.Clamp(_at.Point[.._model.Variables], _model.Lower, _model.Upper);
        _at.Evaluate();
        _errors.Measure();
        return Follow(budget);
    }

    private SolveStatus Follow(in Budget budget)
    {
        while (true)
        {
            double before = Math.Max(_errors.Primal, _errors.Dual);
            Relinearise();
            if (_direction.Find(budget) is not (double primal, double dual) || !_steps.Take(_direction.Step, primal, dual))
            {
                return Failure(budget);
            }

            double residual = Math.Max(_errors.Primal, _errors.Dual), gap = _errors.RelativeGap();
            _proposals.Count(_errors.Primal / _size, Math.Max(_errors.Dual / _size, gap));
            _steering?.Observe(_errors.Gap, _at.IgnoresOperator ? double.PositiveInfinity : gap, _errors.Primal / _equilibration.Unit);
            bool near = gap <= _gapTolerance, hadAnswer = _proposals.HasAnswer;
            double error = near || _at.IgnoresOperator || _steering is { IsFaltering: true } ? _proposals.Propose() : double.NaN;
            if (_at.IgnoresOperator ? _proposals.HasSeenFeasible : near && IsOver(error, hadAnswer, budget))
            {
                return SolveStatus.Solved;
            }

            bool stalled = near && !_at.IgnoresOperator
                ? _late.Observe(++_proposed, error) > LatePatience
                : Patience < Math.Min(
                    _rows.Observe(++_iteration, Math.Max(_errors.Primal / _size, Doubles.Epsilon)),
                    _forces.Observe(_iteration, (_errors.Dual / _size) + (_firstGap > 0 ? _errors.Gap / _firstGap : 0)));
            bool grown = residual > SlowResiduals * before && _errors.Size > _suspectSize, suspect = stalled || grown || _at.IgnoresOperator;
            _suspectSize = grown ? FurtherDivergence * _errors.Size : _suspectSize;
            SolveStatus status = suspect && !_proposals.HasAnswer ? _proposals.Refute(_direction.Step) : SolveStatus.None;
            status = status != SolveStatus.None ? status : stalled ? SolveStatus.Stalled : budget.Check(_proposals.Iterations);
            if (status != SolveStatus.None)
            {
                return status;
            }
        }
    }

    private bool IsOver(double error, bool hadAnswer, in Budget budget)
    {
        bool passes = _steering?.IsOver(error, _checker.NaturalError, _checker.IsFeasible) ?? (error <= _checker.Tolerance && (hadAnswer || _proposals.IsSharp));
        bool polishes = passes || (_proposed % PolishInterval == 0 && !_proposals.HasAnswer);
        return (polishes && Polisher?.Polish(_bounds, _equilibration.Unit, budget) == true) || passes;
    }

    private void Relinearise()
    {
        if (_model.HasCallback && !_at.IgnoresOperator)
        {
            _at.Differentiate();
            _equilibration.Weigh();
            _system.Load(_equilibration.Weights);
            _errors.Measure();
        }
    }

    private SolveStatus Failure(in Budget budget) =>
        budget.Check(0) is var spent and not SolveStatus.None ? spent : Vectors.IndexOfNonFinite(_at.Residual) >= 0 ? SolveStatus.NumericalError : SolveStatus.Stalled;
}
