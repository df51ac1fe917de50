using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>
/// A PSD cone under Nesterov–Todd scaling, whose Hessian stays in K. The scaling R makes RXRᵀ = R⁻ᵀZR⁻¹ a diagonal D, and the
/// Hessian takes ΔX to GΔXG, with G = RᵀR.
/// </summary>
internal class NtCone(Range range, int order, PsdScratch scratch, Slab storage, int offset) : MatrixCone(range, order, scratch, storage, offset)
{
    /// <summary>How many matrices it stores.</summary>
    public const int Matrices = Shared + 6;

    protected Span<double> Metric => Matrix(Shared);

    private Span<double> Scaling => Matrix(Shared + 1);

    // RΔXRᵀ, R⁻ᵀΔZR⁻¹, and what their sum with D is aimed at.
    private Span<double> ScaledX => Matrix(Shared + 2);

    private Span<double> ScaledZ => Matrix(Shared + 3);

    private Span<double> Pull => Matrix(Shared + 4);

    private Span<double> Diagonal => Matrix(Shared + 5)[..Order];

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

    // An unknown off the diagonal stands for two entries, and its equation is the sum of their two.
    [MethodImpl(Compile.Hot)]
    public override void Assemble(ref KktEntries entries)
    {
        int n = Order, place = entries.Places[Range.Start], count = 0;
        ReadOnlySpan<double> g = Metric, own = entries.Own[Range];
        Span<double> values = entries.Values;
        double square = entries.Scale[Range.Start] * entries.Scale[Range.Start];
        for (int j = 0; j < n; j++)
        {
            for (int i = j; i < n; i++, place++)
            {
                ReadOnlySpan<double> gi = g.Slice(i * n, n), gj = g.Slice(j * n, n);
                double weight = i == j ? square : 2 * square, hessian = weight * (i == j ? gi[i] * gi[i] : (gi[i] * gj[j]) + (gi[j] * gi[j]));
                entries.Diagonal[place] = hessian + own[(j * n) + i] + (i == j ? 0 : own[(i * n) + j]);

                // The least eigenvalues are lost under the rounding of the largest, and must not turn negative.
                entries.Shift[place] += 4 * Doubles.Epsilon * hessian;
                for (int l = j; l < n; l++)
                {
                    for (int k = l == j ? i + 1 : l; k < n; k++)
                    {
                        values[count++] = weight * (k == l ? gi[k] * gj[k] : (gi[k] * gj[l]) + (gi[l] * gj[k]));
                    }
                }
            }
        }

        entries.Values = values[count..];
    }

    [MethodImpl(Compile.Hot)]
    public override void Aim(double target, double secondOrder, Span<double> side)
    {
        int n = Order;
        Span<double> pull = Pull, diagonal = Diagonal;
        pull.Clear();
        if (secondOrder != 0)
        {
            Scratch.Algebra.Multiply(n, ScaledX, false, ScaledZ, false, pull);
            SquareMatrices.Symmetrise(n, pull, -secondOrder);
        }

        SquareMatrices.AddToDiagonal(n, pull, target);
        for (int j = 0; j < n; j++)
        {
            for (int i = 0; i < n; i++)
            {
                pull[(j * n) + i] *= 2 / (diagonal[i] + diagonal[j]);
            }
        }

        Scratch.Algebra.Congruence(n, Scaling, transposed: true, pull, Scratch.First(n), Scratch.Second(n));
        TensorPrimitives.Add(side, Scratch.First(n), side);
    }

    protected override void FindDualStep(ReadOnlySpan<double> multiplierStep)
    {
        int n = Order;
        Scratch.Algebra.Congruence(n, Scaling, transposed: false, StepX, ScaledX, Scratch.First(n));
        TensorPrimitives.Subtract(Pull, ScaledX, ScaledZ);
        Scratch.Algebra.Congruence(n, Scaling, transposed: true, ScaledZ, StepZ, Scratch.First(n));
        TensorPrimitives.Subtract(StepZ, Z, StepZ);
        for (int i = 0; i < n; i++)
        {
            ScaledZ[i * (n + 1)] -= Diagonal[i];
        }
    }
}
