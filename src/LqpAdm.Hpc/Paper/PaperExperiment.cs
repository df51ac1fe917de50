using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Paper;

/// <summary>Problem (6.3) of Bnouhachem (2014) at one cell of its tables: f(X) = X − C and g(Y) = Y − C on two PSD cones, with X = Y.</summary>
internal sealed class PaperExperiment : IDisposable
{
    private readonly Workspace _workspace = new();
    private readonly SolverOptions _options;
    private readonly DenseAlgebra _algebra;
    private readonly Engine _engine;
    private readonly StepRule _rule;
    private readonly double[] _offset;
    private readonly int _order;

    /// <summary>Takes the provider, threads, pool, limits and observer from the options. The paper and the row fix the rest.</summary>
    public PaperExperiment(int order, PaperRow row, double weight, SolverOptions options, int seed = 1)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(order, 1);
        Cone cone = Cone.Psd(order);
        (_order, _offset) = (order, Target(order, seed));
        TensorPrimitives.Negate(_offset, _offset);
        MonotoneOperator function = MonotoneOperator.Affine(LinearMap.Identity(cone.Size), _offset);
        Block Side(double sign) => new(cone, function, LinearMap.Identity(cone.Size, sign)) { ProximalWeights = new[] { weight } };
        _options = options with
        {
            Method = row.Method,
            Damping = row.Damping,
            Relaxation = row.Relaxation,
            BarrierWeight = 0.5,
            Equilibrate = false,
            Adapt = false,
            Accelerate = false,
        };
        _options.Validate();
        _algebra = new DenseAlgebra(_workspace, order, options.Threads);
        Eigensolver eigensolver = options.Provider.CreateSolver(_workspace, _algebra, order, options.Threads);
        _engine = new Engine(_workspace, new SpectralMap(_workspace, _algebra, eigensolver, order), new Problem(Side(1), Side(-1)), _options);
        _workspace.Rent(options.Pool);
        _algebra.Start();
        _engine.Coupling.Shape.Fill(1);
        Array.ForEach(_engine.Blocks, block => block.Reshape());
        Provider = eigensolver.Name;
        _engine.UnscaledCorrection = row.UnscaledCorrection;
        _rule = new StepRule(_engine);
    }

    public string Provider { get; }

    /// <summary>C = (U + Uᵀ)/2, with U uniform on [0, 1).</summary>
    public static double[] Target(int order, int seed)
    {
        var random = new Random(seed);
        var c = new double[order * order];
        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                c[(i * order) + j] = c[(j * order) + i] = i == j ? random.NextDouble() : (random.NextDouble() + random.NextDouble()) / 2;
            }
        }

        return c;
    }

    /// <summary>Iterates from (I, I, 0) until the paper's rule holds. The count is of predictions, the last included.</summary>
    public SolveResult Run(CancellationToken cancellation = default)
    {
        _engine.Iterates.Current.Clear();
        for (int i = 0; i < _order; i++)
        {
            _engine.Blocks[0].Current[i * (_order + 1)] = _engine.Blocks[1].Current[i * (_order + 1)] = 1;
        }

        return _engine.Run(_rule, new Budget(_options, cancellation), 0, warm: false);
    }

    /// <summary>The Frobenius distance from the last run's X to the answer, which is one projection of C.</summary>
    public double Error()
    {
        BlockStep x = _engine.Blocks[0];
        using ScratchVectors.Loan answer = x.Scratch.Lend();
        TensorPrimitives.Negate(_offset, answer.Span);
        x.Model.Layout.Project(answer.Span);
        return TensorPrimitives.Distance(x.Predicted, answer.Span);
    }

    public void Dispose()
    {
        _algebra.Dispose();
        _workspace.Dispose();
    }

    // max(‖X − X̃‖, ‖Y − Ỹ‖, ‖Z − Z̃‖) ≤ 1e-6. A large R makes that small anywhere, so it serves the tables only.
    private sealed class StepRule(Engine engine) : StoppingRule
    {
        public override void Estimate() => Progress = new()
        {
            PrimalResidual = Moved(engine.Coupling.Range),
            DualResidual = Math.Max(Moved(engine.Blocks[0].Model.Range), Moved(engine.Blocks[1].Model.Range)),
        };

        public override SolveStatus Test(int iteration) => Math.Max(Progress.PrimalResidual, Progress.DualResidual) <= 1e-6 ? SolveStatus.Solved : SolveStatus.None;

        private double Moved(Range range) => TensorPrimitives.Distance(engine.Iterates.Current[range], engine.Iterates.Predicted[range]);
    }
}
