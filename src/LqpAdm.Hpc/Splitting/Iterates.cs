using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>Two points w = (x, y, λ), each in one stretch of memory.</summary>
internal sealed class Iterates(Workspace workspace, long length)
{
    private Slab _current = workspace.Reserve(length), _predicted = workspace.Reserve(length);

    public int Length => _current.Length;

    /// <summary>wᵏ.</summary>
    public Span<double> Current => _current.Span;

    /// <summary>w̃, which is also the point that a solve returns. The correction overwrites it with wᵏ⁺¹.</summary>
    public Span<double> Predicted => _predicted.Span;

    public void Swap() => (_current, _predicted) = (_predicted, _current);
}
