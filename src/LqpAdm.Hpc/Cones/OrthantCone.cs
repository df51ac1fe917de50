using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Cones;

/// <summary>u ≥ 0, the cone that the paper's proofs are about.</summary>
internal sealed class OrthantCone(int size) : CoordinateCone(size)
{
    public override bool IsOrthant => true;

    public override void Project(Span<double> u, ConeScratch scratch) => TensorPrimitives.Max(u, 0, u);

    public override void MoveInside(Span<double> u, double margin, ConeScratch scratch)
    {
        if (margin > 0)
        {
            foreach (ref double entry in u)
            {
                entry = entry <= 0 ? margin : entry;
            }
        }

        TensorPrimitives.Max(u, LqpRoot.Floor, u);
    }

    // min(u, s) keeps the digits that u − (u − s) would lose.
    public override void Residual(ReadOnlySpan<double> u, Span<double> step, ConeScratch scratch) => TensorPrimitives.Min(u, step, step);

    public override void Differentiate(in ProximalEquation equation, ReadOnlySpan<double> root, Span<double> diagonal, Span<double> below, ConeScratch scratch)
    {
        ReadOnlySpan<double> centre = equation.Centre, slope = equation.Slope, weight = equation.Weight;
        for (int i = 0; i < diagonal.Length; i++)
        {
            double ratio = centre[i] / root[i], held = Held * (slope[i] + weight[i]);
            diagonal[i] = root[i] <= LqpRoot.Floor ? held : double.MinNative(held, weight[i] * (1 + (equation.Barrier * ratio * ratio)));
        }
    }

    protected override void SolveWithBarrier(in ProximalEquation equation, Span<double> root, ConeScratch scratch) => LqpRoot.Positive(equation, root);

    protected override CoordinateCone Slice(int first, int length) => new OrthantCone(length);

    public override void ProjectAboveUnderflow(Span<double> u, ConeScratch scratch) => MoveInside(u, 0, scratch);
}
