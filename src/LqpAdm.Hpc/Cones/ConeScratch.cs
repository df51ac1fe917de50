using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Cones;

/// <summary>What one solver lends to its PSD cones. Only LQP roots need the square, so its order may be 0.</summary>
internal sealed class ConeScratch(Workspace workspace, SpectralMap spectral, int rootOrder)
{
    private readonly Lender _square = new(workspace.Reserve((long)rootOrder * rootOrder));

    public SpectralMap Spectral { get; } = spectral;

    public Lender.Loan LendSquare() => _square.Lend();
}
