using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The one loop behind all five methods and every problem. Equation numbers are those of Bnouhachem (2014).</summary>
internal sealed class Engine
{
    private readonly SolverOptions _options;
    private readonly Eigensolver _eigensolver;
    private readonly Acceleration? _acceleration;
    private readonly Adaptation _adaptation;
    private readonly RowEmphasis? _emphasis;
    private bool _barrierDropped, _canStartWarm, _reshaped;

    /// <summary>Only reserves memory. The options' method must be one of the paper's five.</summary>
    public Engine(
        Workspace workspace,
        SpectralMap spectral,
        Problem problem,
        SolverOptions options,
        PredictorKind? predictor = null,
        DenseAlgebra? algebra = null)
    {
        _options = options;
        _eigensolver = spectral.Eigensolver;
        Observer = options.Observer;
        Iterates = new Iterates(workspace, (long)problem.X.Size + problem.Y.Size + problem.Constraints);
        int psdOrder = Math.Max(ConeLayout.LargestPsdOrder(problem.X.Cone), ConeLayout.LargestPsdOrder(problem.Y.Cone));
        var scratch = new ConeScratch(workspace, spectral, options.Method.HasBarrier() ? psdOrder : 0);
        var x = new BlockModel(problem.X, isSecond: false, 0, problem.Constraints, scratch);
        var y = new BlockModel(problem.Y, isSecond: true, x.Size, problem.Constraints, scratch);
        IterationWork = WorkMeter.Iteration(x, y);
        PredictorPlan planX = PredictorChoice.For(x, options, IterationWork, predictor);
        PredictorPlan planY = PredictorChoice.For(y, options, IterationWork, predictor);
        bool choosesPenalty = options.Equilibrate && problem.Penalties.IsEmpty;
        bool emphasised = choosesPenalty && options.Adapt && planX.Pattern is not null && problem.Constraints > 0 && !y.Map.IsMatrixFree;
        Coupling = new Coupling(workspace, problem, x, y, emphasised);
        BlockStep Step(BlockModel model, PredictorPlan plan)
        {
            var metric = new BlockMetric(workspace, model, options, plan, emphasised);
            return new(workspace, algebra ?? spectral.Algebra, metric, Coupling, Iterates, Meter);
        }

        Blocks = [Step(x, planX), Step(y, planY)];
        _acceleration = options.Accelerate ? new Acceleration(workspace, spectral.Algebra, Iterates, Coupling, Blocks, options) : null;
        _emphasis = emphasised ? new RowEmphasis(workspace, Iterates, Coupling, Blocks[0], Blocks[1]) : null;
        _adaptation = new Adaptation(workspace, Iterates, Coupling, Blocks, options, choosesPenalty, _emphasis);
    }

    public Iterates Iterates { get; }

    public WorkMeter Meter { get; } = new();

    public Coupling Coupling { get; }

    /// <summary>x's and y's.</summary>
    public BlockStep[] Blocks { get; }

    public Action<IterationInfo>? Observer { get; set; }

    /// <summary>The rough flops of one iteration with the explicit predictor.</summary>
    public double IterationWork { get; }

    /// <summary>A PSD or second-order cone has a logarithmic term.</summary>
    public bool HasConicBarrier =>
        Blocks[0].Metric.Barrier > 0 && Blocks[0].Model.Layout.Conic.Length + Blocks[1].Model.Layout.Conic.Length > 0;

    /// <summary>The sums of the last prediction.</summary>
    public StepSums Step { get; private set; }

    /// <summary>Leaves D⁻¹ out of the x and y parts of (2.5). That matches the paper's tables, but its proof does not cover it.</summary>
    public bool UnscaledCorrection { get; set; }

    /// <summary>
    /// Iterates from the current point, and leaves the answer as the predicted point. The count goes on from
    /// <paramref name="iterationsSoFar"/>. A warm run keeps the R, S, H and history of the last, unless that failed or threw.
    /// </summary>
    public SolveResult Run(StoppingRule rule, in Budget budget, int iterationsSoFar, bool warm, long workLimit = long.MaxValue)
    {
        long decompositions = _eigensolver.Count;
        warm &= _canStartWarm;
        _canStartWarm = false;
        Meter.Start(budget, workLimit);
        Start(warm);
        int iteration = 0;
        SolveStatus status = rule.Start();
        while (status == SolveStatus.None)
        {
            iteration++;
            Meter.Done += IterationWork;
            bool predicted = Predict();
            bool rejected = _acceleration?.Rejects(predicted ? Step.Length : double.NaN) ?? false;
            status = rejected ? SolveStatus.None : predicted ? Judge(rule, budget, iteration) : Retreat();
            status = Remedy(rule, status, iteration);
            Observer?.Invoke(rule.Progress with { Iteration = iterationsSoFar + iteration, Method = _options.Method });
            status = status == SolveStatus.None ? budget.Check(iterationsSoFar + iteration) : status;
            status = status == SolveStatus.None ? Meter.Spent : status;
            if (status == SolveStatus.None)
            {
                Advance(iteration, rejected);
            }
        }

        SolveResult result = rule.Finish(status);
        _canStartWarm = result.Status
            is not (SolveStatus.NumericalError or SolveStatus.Infeasible or SolveStatus.Unbounded or SolveStatus.Stalled);
        return result with
        {
            Method = _options.Method,
            Iterations = iterationsSoFar + iteration,
            Eigendecompositions = _eigensolver.Count - decompositions,
            Factorisations = Meter.Factorisations,
            NonMonotone = Blocks[0].NonMonotone || Blocks[1].NonMonotone,
        };
    }

    /// <summary>Makes the next run cold.</summary>
    public void Forget() => _canStartWarm = false;

    /// <summary>Takes in a changed H₀, M or A. A warm run then keeps ω, E and κ, but neither factors nor history.</summary>
    public void Reshape()
    {
        _reshaped = true;
        foreach (BlockStep block in Blocks)
        {
            block.Reshape();
        }
    }

    /// <summary>Goes on with μ = 0, that is, with projections. False if no conic piece has a logarithmic term to drop.</summary>
    public bool DropBarrier()
    {
        if (!HasConicBarrier)
        {
            return false;
        }

        SetBarrier(0);
        _barrierDropped = true;
        return true;
    }

    // A test can cost as much as an iteration, so none is begun after the deadline.
    private static SolveStatus Judge(StoppingRule rule, in Budget budget, int iteration)
    {
        rule.Estimate();
        return budget.Check(0) is var late and not SolveStatus.None ? late : rule.Test(iteration);
    }

    // A rule only judges. What may help against the trouble that it finds is tried here.
    private SolveStatus Remedy(StoppingRule rule, SolveStatus status, int iteration)
    {
        // Without a solution the drift would drive H to zero, and spoil the ray.
        if (rule.HasDirection)
        {
            _adaptation.Stop();
        }

        bool mayGoOn = status is SolveStatus.None or SolveStatus.Stalled;
        if ((mayGoOn && rule.NeedsMoreDigits && DropBarrier()) || (status == SolveStatus.Stalled && _adaptation.EndWait()))
        {
            rule.Restart(iteration);
            return SolveStatus.None;
        }

        return status;
    }

    private void Start(bool warm)
    {
        // With μ restored or a matrix changed, the iteration is another map than the one that the history describes.
        double barrier = _options.Method.HasBarrier() ? _options.BarrierWeight : 0;
        bool sameMap = warm && !_reshaped && barrier == Blocks[0].Metric.Barrier;
        foreach (BlockStep block in Blocks)
        {
            block.Metric.Barrier = barrier;
        }

        if (warm && _reshaped)
        {
            _emphasis?.Apply();
            Coupling.SetLevel(Coupling.Level);
        }

        if (warm)
        {
            SetBarrier(barrier);
        }
        else
        {
            _adaptation.Reset();
        }

        _barrierDropped = false;
        _reshaped = false;
        _adaptation.Start();
        _acceleration?.Restart(keepHistory: sameMap);
        Blocks[0].Start(warm);
        Blocks[1].Start(warm);
        Iterates.Current.CopyTo(Iterates.Predicted);
    }

    private void SetBarrier(double barrier)
    {
        foreach (BlockStep block in Blocks)
        {
            block.Metric.Barrier = barrier;
            block.Metric.Update(Coupling.Level, block.Metric.ProximalFactor);
        }
    }

    // (2.4). The multiplier ν = λᵏ − H(Ax + By − b) follows each block as it moves, and so ends as λ̃.
    private bool Predict()
    {
        using ScratchVectors.Loan all = Coupling.Scratch.LendAll();
        Span<double> lambda = Iterates.Current[Coupling.Range], multiplier = Iterates.Predicted[Coupling.Range];
        Coupling.StartMultiplier(Iterates.Current, multiplier);
        BlockStep x = Blocks[0], y = Blocks[1];
        if (!x.Predict(multiplier))
        {
            return false;
        }

        TensorPrimitives.Add(multiplier, Coupling.Image, multiplier);
        if (!y.Predict(multiplier))
        {
            return false;
        }

        MultiplierSums rows = Coupling.Advance(lambda, multiplier);
        Step = new StepSums(
            Length: x.StepSquare + y.StepSquare + rows.ImageSquare + rows.MoveSquare,
            Progress: x.Progress + y.Progress + rows.ImageSquare + rows.MoveSquare + rows.MoveDotImage,
            DirectionSquare: x.Correction.DirectionSquare + y.Correction.DirectionSquare + rows.MoveSquare,
            PrimalSquare: rows.MoveSquare,
            DualSquare: (x.Metric.WeightShare * x.StepSquare) + (y.Metric.WeightShare * y.StepSquare) + rows.ImageSquare);
        return double.IsFinite(Step.Length + Step.DirectionSquare);
    }

    private void Advance(int iteration, bool rejected)
    {
        bool metricChanged = Blocks[0].Enlarged || Blocks[1].Enlarged || _barrierDropped;
        _barrierDropped = false;
        if (!rejected && _options.Method.HasCorrection())
        {
            Correct();
        }

        if (!rejected && !metricChanged)
        {
            _acceleration?.Extrapolate();
        }

        foreach (BlockStep block in Blocks)
        {
            if (block.Model.IsCallback)
            {
                block.Model.Layout.MoveInside(block.Predicted);
            }
        }

        Iterates.Swap();
        if (_adaptation.Review(iteration) || metricChanged)
        {
            _acceleration?.Restart();
        }
    }

    // (2.5), or (5.2) for Li's method, with the step γα. Acceleration needs a map that stays the same from one iteration to
    // the next, so then the step is held at 1 wherever γα allows: any shorter step contracts too.
    private void Correct()
    {
        double step = Step.DirectionSquare > 0 ? _options.Relaxation * Step.Progress / Step.DirectionSquare : 0;
        step = _acceleration is null ? step : Math.Min(step, 1);
        foreach (BlockStep block in Blocks)
        {
            block.Correction.Apply(UnscaledCorrection ? step * block.Metric.Metric[0] : step, _options.Damping);
        }

        double share = _options.Damping * step;
        Span<double> lambda = Iterates.Predicted[Coupling.Range];
        Vectors.Combine(1 - share, Iterates.Current[Coupling.Range], share, lambda, lambda);
    }

    // A prediction that failed or was cut short leaves the current point as the answer. An extrapolated one may be outside the cone.
    private SolveStatus Retreat()
    {
        Iterates.Current.CopyTo(Iterates.Predicted);
        SolveStatus spent = Meter.Spent;
        foreach (BlockStep block in Blocks)
        {
            if (spent != SolveStatus.None && !block.Model.IsCallback)
            {
                block.Model.Layout.Project(block.Predicted);
            }
        }

        return spent == SolveStatus.None ? SolveStatus.NumericalError : spent;
    }
}

/// <summary>The sums of one prediction.</summary>
/// <param name="Length">‖Δw‖² in M.</param>
/// <param name="Progress">φ.</param>
/// <param name="DirectionSquare">‖e‖² over D, so that α = φ / ‖e‖².</param>
/// <param name="PrimalSquare">‖Ax̃ + Bỹ − b‖² in H.</param>
/// <param name="DualSquare">An estimate of the dual residual at w̃, squared, over W.</param>
internal readonly record struct StepSums(double Length, double Progress, double DirectionSquare, double PrimalSquare, double DualSquare);
