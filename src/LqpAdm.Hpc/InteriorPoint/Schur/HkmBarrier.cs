using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// An eliminated PSD cone on which J is zero, with the HKM direction: ΔX = μZ⁻¹ − X − sym((XΔZ + C)Z⁻¹), where C is Mehrotra's
/// second-order term. ΔZ comes from the dual equation, so it is as sparse as the data, and the dual residual falls exactly.
/// </summary>
internal sealed class HkmBarrier(EliminatedCone shape, BarrierMemory memory, RowAlgebra rows, int cone)
    : MatrixBarrier(shape.Range, shape.Order, memory, matrices: 3), IEliminated
{
    private Target _target;

    public override int Components => 0;

    public override double Work => WorkOf(products: 5) + rows.Pattern.Work(cone);

    private Span<double> InverseZ => Matrix(0);

    // Minus the part of the dual residual that the step removes.
    private Span<double> DualSide => Matrix(1);

    private Span<double> SecondOrder => Matrix(2);

    private bool HasSecondOrder => _target.Correction != 0;

    private ReadOnlySpan<ConeRows.Part> Parts => rows.Pattern.PartsOn(cone);

    public override bool Scale()
    {
        if (!base.Scale())
        {
            return false;
        }

        Scratch.Algebra.Gram(Order, FactorZ, InverseZ);
        return true;
    }

    public override void Assemble(Span<double> basis, Span<double> diagonal, Span<double> triangle)
    {
    }

    public override void Aim(in Target target, Span<double> side)
    {
        _target = target;
        if (HasSecondOrder)
        {
            SecondOrder.Clear();
            Scratch.Algebra.AddProduct(Order, target.Correction, StepX, StepZ, SecondOrder);
        }

        // After a full dual step only rounding is left, which is not worth its products.
        if (Vectors.MaxAbs(side[Range]) <= 4 * Doubles.Epsilon * Vectors.MaxAbs(Z))
        {
            side[Range].Clear();
        }

        side[Range].CopyTo(DualSide);
    }

    public bool Prepare(in Budget budget) => true;

    public void AddSchurColumn(int part, Span<double> sums)
    {
        int terms = rows.Factor(part, X, InverseZ, out ReadOnlySpan<double> left, out ReadOnlySpan<double> right);
        rows.AddDots(rows.Pattern.From(part), Order, terms, left, right, sums);
    }

    public void Condense(ReadOnlySpan<double> side, bool aimed, Span<double> sums)
    {
        if (aimed)
        {
            Vectors.Combine(_target.Mu, InverseZ, -_target.Shrink, X, Scratch.First(Order));
            rows.AddDots(Parts, Scratch.First(Order), sums);
        }

        if ((aimed && HasSecondOrder) || Vectors.MaxAbs(side) != 0)
        {
            rows.AddDots(Parts, Order, Order, Weigh(side, aimed, default), InverseZ, sums);
        }
    }

    public void Expand(ReadOnlySpan<double> side, bool aimed, ReadOnlySpan<double> multiplierStep, Span<double> step)
    {
        // The rounding of Z⁻¹ as a whole would hide the least eigenvalues of X. That of its two factors does not.
        Span<double> half = Scratch.Second(Order);
        Scratch.Algebra.MultiplyByLower(Order, Weigh(side, aimed, multiplierStep), FactorZ, transposed: true, half);
        Scratch.Algebra.MultiplyByLower(Order, half, FactorZ, transposed: false, step);
        SquareMatrices.Symmetrise(Order, step);
        if (aimed)
        {
            Vectors.Combine(_target.Mu, InverseZ, -_target.Shrink, X, Scratch.First(Order));
            TensorPrimitives.Add(step, Scratch.First(Order), step);
        }
    }

    protected override void FindDualStep(ReadOnlySpan<double> step)
    {
        TensorPrimitives.Negate(DualSide, StepZ);
        rows.AddCombination(Parts, Order, -1, step[rows.RowRange], StepZ);
    }

    // X(g + AᵀΔλ) − C, in the scratch's first matrix.
    private Span<double> Weigh(ReadOnlySpan<double> side, bool aimed, ReadOnlySpan<double> multiplierStep)
    {
        Span<double> product = Scratch.First(Order), sum = Scratch.Second(Order);
        side.CopyTo(sum);
        if (!aimed)
        {
            SquareMatrices.Symmetrise(Order, sum);
        }

        rows.AddCombination(multiplierStep.IsEmpty ? default : Parts, Order, 1, multiplierStep, sum);
        if (aimed && HasSecondOrder)
        {
            TensorPrimitives.Negate(SecondOrder, product);
        }
        else
        {
            product.Clear();
        }

        if (rows.RefinesEverySolve && !multiplierStep.IsEmpty)
        {
            Span<double> half = Scratch.Third(Order);
            Scratch.Algebra.MultiplyByLower(Order, sum, RootX, transposed: false, half);
            Scratch.Algebra.Multiply(Order, RootX, false, half, true, product, 1);
        }
        else
        {
            Scratch.Algebra.AddProduct(Order, 1, X, sum, product);
        }

        return product;
    }
}
