using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Cones;

/// <summary>u₀ ≥ ‖ū‖. In its Jordan algebra, u has the eigenvalues u₀ ± ‖ū‖ and the square (‖u‖², 2u₀ū).</summary>
internal sealed class SecondOrderCone(int size) : SimpleCone(size)
{
    public override void Project(Span<double> u, ConeScratch scratch)
    {
        double norm = TensorPrimitives.Norm(u[1..]);
        if (norm <= -u[0])
        {
            u.Clear();
        }
        else if (!(norm <= u[0]))
        {
            u[0] = (u[0] + norm) / 2;
            TensorPrimitives.Multiply(u[1..], u[0] / norm, u[1..]);
        }
    }

    public override void JordanProduct(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> result)
    {
        Vectors.Combine(u[0], v, v[0], u, result);
        result[0] = TensorPrimitives.Dot(u, v);
    }

    public override void MoveInside(Span<double> u, double margin, ConeScratch scratch)
    {
        double norm = TensorPrimitives.Norm(u[1..]), rounding = (Size * Epsilon * norm) + LqpRoot.Floor;
        if (u[0] < norm + rounding)
        {
            u[0] = norm + Math.Max(margin, 2 * rounding);
        }
    }

    public override ConeBarrier CreateBarrier(Range range, BarrierMemory memory) => new SecondOrderBarrier(range, memory);

    // In the Jordan frame (1, ±d)/2 of q, W has one eigenvalue for each of the two vectors, and a third for all that is orthogonal to them.
    public override void Differentiate(in ProximalEquation equation, ReadOnlySpan<double> root, Span<double> diagonal, Span<double> below, ConeScratch scratch)
    {
        Span<double> d = diagonal;
        double a = equation.Slope[0] + equation.Weight[0];
        TensorPrimitives.MultiplyAdd(equation.Centre, (equation.Barrier * equation.Weight[0]) - a, equation.ReducedCost, d);
        double head = d[0], norm = TensorPrimitives.Norm(d[1..]);
        TensorPrimitives.Multiply(d[1..], norm > 0 ? 1 / norm : 0, d[1..]);
        double along = TensorPrimitives.Dot(root[1..], d[1..]), rest = HessianEigenvalue(equation, root[0], head);
        double plus = HessianEigenvalue(equation, root[0] + along, head + norm);
        double minus = HessianEigenvalue(equation, root[0] - along, head - norm);
        double mean = (plus + minus) / 2;
        for (int i = 1, first = 0; i < Size; first += i++)
        {
            below[first] = (plus - minus) / 2 * d[i];
            TensorPrimitives.Multiply(d[1..i], (mean - rest) * d[i], below.Slice(first + 1, i - 1));
        }

        diagonal[0] = mean;
        foreach (ref double entry in diagonal[1..])
        {
            entry = rest + ((mean - rest) * entry * entry);
        }
    }

    // (√(q² + 4aμr uₖ²) − q) / 2a, with the Jordan square and root.
    protected override void SolveWithBarrier(in ProximalEquation equation, Span<double> root, ConeScratch scratch)
    {
        ReadOnlySpan<double> centre = equation.Centre;
        double a = equation.Slope[0] + equation.Weight[0], barrier = equation.Barrier * equation.Weight[0], c = 4 * a * barrier;
        Span<double> q = root;
        TensorPrimitives.MultiplyAdd(centre, barrier - a, equation.ReducedCost, q);

        double head = TensorPrimitives.SumOfSquares(q) + (c * TensorPrimitives.SumOfSquares(centre));
        double alongQ = 2 * q[0], alongCentre = 2 * c * centre[0], tail = 0;
        for (int i = 1; i < q.Length; i++)
        {
            double entry = (alongQ * q[i]) + (alongCentre * centre[i]);
            tail += entry * entry;
        }

        tail = Math.Sqrt(tail);
        double roots = Math.Sqrt(head + tail) + Math.Sqrt(Math.Max(0, head - tail)), inverse = roots > 0 ? 1 / roots : 0;
        Vectors.Combine(((alongQ * inverse) - 1) / (2 * a), q[1..], alongCentre * inverse / (2 * a), centre[1..], root[1..]);
        root[0] = ((roots / 2) - q[0]) / (2 * a);
    }
}
