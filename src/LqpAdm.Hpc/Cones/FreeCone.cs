using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Cones;

/// <summary>The whole space, where every point is its own projection and is inside.</summary>
internal sealed class FreeCone(int size) : CoordinateCone(size)
{
    public override bool HasBarrier => false;

    public override bool IsWholeSpace => true;

    public override void Project(Span<double> u, ConeScratch scratch)
    {
    }

    public override void MoveInside(Span<double> u, double margin, ConeScratch scratch)
    {
    }

    public override void Residual(ReadOnlySpan<double> u, Span<double> step, ConeScratch scratch)
    {
    }

    public override void Differentiate(in ProximalEquation equation, ReadOnlySpan<double> root, Span<double> diagonal, Span<double> below, ConeScratch scratch) =>
        equation.Weight.CopyTo(diagonal);

    protected override CoordinateCone Slice(int first, int length) => new FreeCone(length);
}
