using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.SecondOrder;

/// <summary>A long-only portfolio with capped weights. Its risk is that of a few factors' exposures, and each asset's own.</summary>
internal sealed class FactorModel
{
    private const int Assets = 500, Factors = 20, Size = Assets + Factors;
    private const double Cap = 0.02;

    private readonly Random _random = new(1);
    private readonly double[] _rows = new double[(Factors + 1) * Size], _q = new double[Size];
    private readonly LinearMap _map;

    public FactorModel()
    {
        for (int f = 0; f < Factors; f++)
        {
            Planted.Gaussians(_random, Assets).CopyTo(_rows, f * Size);
            _rows[(f * Size) + Assets + f] = -1;
        }

        Array.Fill(_rows, 1, Factors * Size, Assets);
        Planted.Gaussians(_random, Assets).Select(gain => -0.01 * gain).ToArray().CopyTo(_q, 0);
        double[] risks = [.. Enumerable.Range(0, Size).Select(j => j < Assets ? 0.02 + (0.1 * _random.NextDouble()) : 1)];
        double[] b = [.. new double[Factors], 1];
        _map = LinearMap.Dense(Factors + 1, Size, _rows, updatable: true);
        Cone cone = Cone.Product(Cone.Box(new double[Assets], Enumerable.Repeat(Cap, Assets).ToArray()), Cone.Free(Factors));
        Problem = new(new Block(cone, MonotoneOperator.Affine(LinearMap.Diagonal(risks), _q), _map), null, b);
    }

    public Problem Problem { get; }

    /// <summary>Changes each loading and expected return by about this share.</summary>
    public void Drift(double share)
    {
        for (int j = 0; j < Assets; j++)
        {
            _q[j] *= 1 + (share * Planted.Gauss(_random));
            for (int f = 0; f < Factors; f++)
            {
                _rows[(f * Size) + j] *= 1 + (share * Planted.Gauss(_random));
            }
        }

        _map.Update(_rows);
    }
}
