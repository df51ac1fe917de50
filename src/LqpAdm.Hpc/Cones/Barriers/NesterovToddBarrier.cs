using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Cones;

/// <summary>
/// A PSD cone under Nesterov–Todd scaling, whose Hessian stays in K. The scaling R makes RXRᵀ = R⁻ᵀZR⁻¹ a diagonal D, and the
/// Hessian takes ΔX to GΔXG, with G = RᵀR.
/// </summary>
internal class NesterovToddBarrier(Range range, int order, BarrierMemory memory) : MatrixBarrier(range, order, memory, matrices: 6)
{
    private double _shrink;

    public override double Work => WorkOf(products: 12) + (3.0 * Components * Components);

    protected Span<double> Metric => Matrix(0);

    private Span<double> Scaling => Matrix(1);

    // RΔXRᵀ, R⁻ᵀΔZR⁻¹, and what their sum is aimed at before D is taken off.
    private Span<double> ScaledX => Matrix(2);

    private Span<double> ScaledZ => Matrix(3);

    private Span<double> Aimed => Matrix(4);

    private Span<double> Diagonal => Matrix(5)[..Order];

    // With X = LLᵀ and L⁻¹Z⁻¹L⁻ᵀ = VD⁻²Vᵀ, R is √D VᵀL⁻¹.
    public override bool Scale()
    {
        if (!base.Scale())
        {
            return false;
        }

        int n = Order;
        Span<double> first = Scratch.First(n), second = Scratch.Second(n), diagonal = Diagonal;
        Scratch.Algebra.Multiply(n, FactorZ, false, FactorX, true, first);
        Scratch.Algebra.Gram(n, first, second);
        ReadOnlySpan<double> values = Scratch.Decompose(n, second, first);
        if (values is not [> 0, ..])
        {
            return false;
        }

        for (int j = 0; j < n; j++)
        {
            diagonal[j] = 1 / Math.Sqrt(values[j]);
            TensorPrimitives.Multiply(first.Slice(j * n, n), Math.Sqrt(diagonal[j]), first.Slice(j * n, n));
        }

        Scratch.Algebra.Multiply(n, first, true, FactorX, false, Scaling);
        Scratch.Algebra.Gram(n, Scaling, Metric);
        return true;
    }

    // A component off the diagonal stands for two entries, and its equation is the sum of their two.
    [MethodImpl(Compile.Hot)]
    public override void Assemble(Span<double> basis, Span<double> diagonal, Span<double> triangle)
    {
        int n = Order, place = 0, count = 0;
        ReadOnlySpan<double> g = Metric;
        basis.Fill(1);
        for (int j = 0; j < n; j++)
        {
            for (int i = j; i < n; i++)
            {
                ReadOnlySpan<double> gi = g.Slice(i * n, n), gj = g.Slice(j * n, n);
                double weight = i == j ? 1 : 2, entry = i == j ? gi[i] * gi[i] : (gi[i] * gj[j]) + (gi[j] * gi[j]);

                // The least eigenvalues are lost under the rounding of the largest, and must not turn negative.
                diagonal[place++] = (1 + (4 * Doubles.Epsilon)) * weight * entry;
                for (int l = j; l < n; l++)
                {
                    for (int k = l == j ? i + 1 : l; k < n; k++)
                    {
                        triangle[count++] = weight * (k == l ? gi[k] * gj[k] : (gi[k] * gj[l]) + (gi[l] * gj[k]));
                    }
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Aim(in Target target, Span<double> side)
    {
        int n = Order;
        Span<double> aim = Aimed, diagonal = Diagonal;
        aim.Clear();
        if (target.Correction != 0)
        {
            Scratch.Algebra.Multiply(n, ScaledX, false, ScaledZ, false, aim);
            SquareMatrices.Symmetrise(n, aim, -target.Correction);
        }

        SquareMatrices.AddToDiagonal(n, aim, target.Mu);
        for (int j = 0; j < n; j++)
        {
            for (int i = 0; i < n; i++)
            {
                aim[(j * n) + i] *= 2 / (diagonal[i] + diagonal[j]);
            }
        }

        Scratch.Algebra.Congruence(n, Scaling, transposed: true, aim, Scratch.First(n), Scratch.Second(n));
        TensorPrimitives.MultiplyAdd(Z, -target.Shrink, Scratch.First(n), Scratch.First(n));
        TensorPrimitives.Add(side[Range], Scratch.First(n), side[Range]);
        _shrink = target.Shrink;
    }

    protected override void FindDualStep(ReadOnlySpan<double> step)
    {
        int n = Order;
        Scratch.Algebra.Congruence(n, Scaling, transposed: false, StepX, ScaledX, Scratch.First(n));
        TensorPrimitives.Subtract(Aimed, ScaledX, ScaledZ);
        Scratch.Algebra.Congruence(n, Scaling, transposed: true, ScaledZ, StepZ, Scratch.First(n));
        TensorPrimitives.MultiplyAdd(Z, -_shrink, StepZ, StepZ);
        for (int i = 0; i < n; i++)
        {
            ScaledZ[i * (n + 1)] -= _shrink * Diagonal[i];
        }
    }
}
