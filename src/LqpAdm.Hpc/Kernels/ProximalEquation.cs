namespace LqpAdm.Hpc.Kernels;

/// <summary>
/// The equation that every predictor reduces (2.4) to: z + t(u − uᵏ) + r[(u − uᵏ) + μ(uᵏ − (uᵏ)²/u)] = 0.
/// With μ = 0 its root is a projection.
/// </summary>
internal ref struct ProximalEquation
{
    /// <summary>z, the modelled reduced cost at the centre.</summary>
    public ReadOnlySpan<double> ReducedCost;

    /// <summary>uᵏ.</summary>
    public ReadOnlySpan<double> Centre;

    /// <summary>t ≥ 0, the modelled slope of the reduced cost.</summary>
    public ReadOnlySpan<double> Slope;

    /// <summary>r ≥ 0, with t + r &gt; 0.</summary>
    public ReadOnlySpan<double> Weight;

    /// <summary>μ.</summary>
    public double Barrier;
}
