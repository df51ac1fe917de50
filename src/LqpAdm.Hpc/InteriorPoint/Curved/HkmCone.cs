using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>
/// An eliminated PSD cone on which J is zero, with the HKM direction: ΔX = μZ⁻¹ − X − sym((XΔZ + C)Z⁻¹), where C is Mehrotra's
/// second-order term. ΔZ comes from the dual equation, so it is as sparse as the data, and the dual residual falls exactly.
/// </summary>
internal sealed class HkmCone(Range range, int order, PsdScratch scratch, Slab storage, int offset, RowAlgebra rows, int cone)
    : MatrixCone(range, order, scratch, storage, offset), ICondensed
{
    /// <summary>How many matrices it stores.</summary>
    public const int Matrices = Shared + 3;

    private double _target;

    private Span<double> InverseZ => Matrix(Shared);

    // The force less Z.
    private Span<double> Residual => Matrix(Shared + 1);

    private Span<double> SecondOrder => Matrix(Shared + 2);

    private bool HasSecondOrder { get; set; }

    private ReadOnlySpan<ConeRows.Part> Parts => rows.Pattern.Parts.AsSpan(rows.Pattern.First(cone), rows.Pattern.Count(cone));

    public override bool Scale()
    {
        if (!base.Scale())
        {
            return false;
        }

        Scratch.Algebra.Gram(Order, FactorZ, InverseZ);
        return true;
    }

    public override void Assemble(ref KktEntries entries)
    {
    }

    public override void Aim(double target, double secondOrder, Span<double> side)
    {
        (_target, HasSecondOrder) = (target, secondOrder != 0);
        if (HasSecondOrder)
        {
            SecondOrder.Clear();
            Scratch.Algebra.AddProduct(Order, secondOrder, StepX, StepZ, SecondOrder);
        }
        else
        {
            SquareMatrices.Symmetrise(Order, side, -1);
            TensorPrimitives.Subtract(side, Z, Residual);

            // After a full dual step only rounding is left, which is not worth its products.
            if (Vectors.MaxAbs(Residual) <= 4 * Doubles.Epsilon * Vectors.MaxAbs(Z))
            {
                Residual.Clear();
            }
        }

        TensorPrimitives.Negate(Residual, side);
    }

    public void AddSchurColumn(int part, Span<double> sums)
    {
        int terms = rows.Factor(part, X, InverseZ, out ReadOnlySpan<double> left, out ReadOnlySpan<double> right);
        rows.AddDots(rows.Pattern.From(part), Order, terms, left, right, sums);
    }

    public void Condense(ReadOnlySpan<double> side, bool aimed, Span<double> sums)
    {
        if (aimed)
        {
            Vectors.Combine(_target, InverseZ, -1, X, Scratch.First(Order));
            rows.AddDots(Parts, Scratch.First(Order), sums);
        }

        if ((aimed && HasSecondOrder) || Vectors.MaxAbs(side) != 0)
        {
            rows.AddDots(Parts, Order, Order, Weigh(side, aimed, default), InverseZ, sums);
        }
    }

    public void Expand(ReadOnlySpan<double> side, bool aimed, ReadOnlySpan<double> multiplierStep, Span<double> step)
    {
        // The rounding of Z⁻¹ as a whole would swamp the least eigenvalues of X. That of its two factors does not.
        Span<double> half = Scratch.Second(Order);
        Scratch.Algebra.MultiplyByLower(Order, Weigh(side, aimed, multiplierStep), FactorZ, transposed: true, half);
        Scratch.Algebra.MultiplyByLower(Order, half, FactorZ, transposed: false, step);
        SquareMatrices.Symmetrise(Order, step);
        if (aimed)
        {
            Vectors.Combine(_target, InverseZ, -1, X, Scratch.First(Order));
            TensorPrimitives.Add(step, Scratch.First(Order), step);
        }
    }

    protected override void FindDualStep(ReadOnlySpan<double> multiplierStep)
    {
        Residual.CopyTo(StepZ);
        rows.AddCombination(Parts, Order, -1, multiplierStep, StepZ);
    }

    // X(g + AᵀΔλ) − C, in the scratch's first matrix.
    private Span<double> Weigh(ReadOnlySpan<double> side, bool aimed, ReadOnlySpan<double> multiplierStep)
    {
        Span<double> product = Scratch.First(Order), push = Scratch.Second(Order);
        side.CopyTo(push);
        if (!aimed)
        {
            SquareMatrices.Symmetrise(Order, push);
        }

        rows.AddCombination(multiplierStep.IsEmpty ? default : Parts, Order, 1, multiplierStep, push);
        if (aimed && HasSecondOrder)
        {
            TensorPrimitives.Negate(SecondOrder, product);
        }
        else
        {
            product.Clear();
        }

        if (Scratch.IsCareful && !multiplierStep.IsEmpty)
        {
            Span<double> half = Scratch.Third(Order);
            Scratch.Algebra.MultiplyByLower(Order, push, RootX, transposed: false, half);
            Scratch.Algebra.Multiply(Order, RootX, false, half, true, product, 1);
        }
        else
        {
            Scratch.Algebra.AddProduct(Order, 1, X, push, product);
        }

        return product;
    }
}
