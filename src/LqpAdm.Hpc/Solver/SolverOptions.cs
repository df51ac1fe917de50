using System.Buffers;

namespace LqpAdm.Hpc;

/// <summary>Settings of a solver. The defaults need no tuning. They are checked when a solver is constructed.</summary>
public record SolverOptions
{
    /// <summary>The iteration to run.</summary>
    public SolveMethod Method { get; init; }

    /// <summary>Who computes eigendecompositions.</summary>
    public EigenProvider Provider { get; init; } = EigenProvider.Auto;

    /// <summary>The largest <see cref="SolveResult.Accuracy"/> that counts as solved. In (0, 1), though no point passes under 2⁻⁵².</summary>
    public double Tolerance { get; init; } = 1e-8;

    /// <summary>The most iterations of one solve; at least 1.</summary>
    public int MaxIterations { get; init; } = 100_000;

    /// <summary>The time one solve may take, checked after each iteration and within long ones. Unlimited by default.</summary>
    public TimeSpan TimeLimit { get; init; } = Timeout.InfiniteTimeSpan;

    /// <summary>The most threads for factorisations and dense matrix work, the caller's included. Small problems use one.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>Where the workspace is rented; <see cref="ArrayPool{T}.Shared"/> when null.</summary>
    public ArrayPool<double>? Pool { get; init; }

    /// <summary>Called on the solving thread after each iteration. The call allocates nothing.</summary>
    public Action<IterationInfo>? Observer { get; init; }

    /// <summary>Whether R, S and H are fitted to the scale of each variable and constraint.</summary>
    public bool Equilibrate { get; init; } = true;

    /// <summary>Whether R, S and H adapt as the iteration runs.</summary>
    public bool Adapt { get; init; } = true;

    /// <summary>Whether safeguarded Anderson acceleration is used.</summary>
    public bool Accelerate { get; init; } = true;

    /// <summary>The paper's γ, in (0, 2): the length of the correction step.</summary>
    public double Relaxation { get; init; } = 1.8;

    /// <summary>The paper's σ, in (0, 1): the share of the projected point in the next iterate.</summary>
    public double Damping { get; init; } = 0.95;

    /// <summary>The paper's μ, in (0, 1): the weight of the logarithmic term.</summary>
    public double BarrierWeight { get; init; } = 0.5;

    /// <summary>Throws, naming the setting, when one is out of range.</summary>
    internal void Validate()
    {
        ArgumentNullException.ThrowIfNull(Provider);
        Require(Enum.IsDefined(Method), Method, nameof(Method), "a named method");
        Require(Tolerance is > 0 and < 1, Tolerance, nameof(Tolerance), "in (0, 1)");
        Require(MaxIterations >= 1, MaxIterations, nameof(MaxIterations), "at least 1");
        Require(TimeLimit >= TimeSpan.Zero || TimeLimit == Timeout.InfiniteTimeSpan, TimeLimit, nameof(TimeLimit), "zero or more, or infinite");
        Require(Threads >= 1, Threads, nameof(Threads), "at least 1");
        Require(Relaxation is > 0 and < 2, Relaxation, nameof(Relaxation), "in (0, 2)");
        Require(Damping is > 0 and < 1, Damping, nameof(Damping), "in (0, 1)");
        Require(BarrierWeight is > 0 and < 1, BarrierWeight, nameof(BarrierWeight), "in (0, 1)");
    }

    private static void Require<T>(bool holds, T value, string name, string range)
    {
        if (!holds)
        {
            throw new ArgumentOutOfRangeException(name, value, $"{name} must be {range}.");
        }
    }
}
