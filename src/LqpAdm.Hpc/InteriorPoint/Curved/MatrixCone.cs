using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>A PSD cone's X and Z, with their steps and the inverses of their Cholesky factors. All are whole and exactly symmetric.</summary>
internal abstract class MatrixCone(Range range, int order, PsdScratch scratch, Slab storage, int offset) : CurvedCone(range)
{
    /// <summary>How many matrices of the storage this class uses. A derived one's follow.</summary>
    protected const int Shared = 7;

    // Up to this order, a Cholesky factorisation that shows that the cone does not limit the step costs far less than Lanczos's method.
    private const int Screened = 32;

    // How far along their steps X and Z have the Cholesky factors that are stored, not yet inverted. NaN if there are none.
    private double _triedPrimal, _triedDual;

    public override int Degree => order;

    protected int Order => order;

    protected PsdScratch Scratch => scratch;

    protected Slab Storage => storage;

    protected Span<double> X => Matrix(0);

    protected Span<double> Z => Matrix(1);

    protected Span<double> StepX => Matrix(2);

    protected Span<double> StepZ => Matrix(3);

    protected Span<double> FactorX => Matrix(4);

    protected Span<double> FactorZ => Matrix(5);

    /// <summary>The Cholesky factor of X itself.</summary>
    protected Span<double> RootX => Matrix(6);

    public override double Norm(ReadOnlySpan<double> v) => TensorPrimitives.Norm(v);

    public override ReadOnlySpan<double> Start(ReadOnlySpan<double> u, double primal, double dual)
    {
        X.Clear();
        Z.Clear();
        SquareMatrices.AddToDiagonal(order, X, primal);
        SquareMatrices.AddToDiagonal(order, Z, dual);
        u.CopyTo(X);
        _triedPrimal = _triedDual = double.NaN;
        return X;
    }

    public override double SubtractDual(Span<double> force)
    {
        SquareMatrices.Symmetrise(order, force);
        TensorPrimitives.Subtract(force, Z, force);
        return TensorPrimitives.Dot<double>(X, Z);
    }

    public override bool Scale()
    {
        bool inside = (_triedPrimal == 0 || Factorises(X, default, 0, FactorX)) && (_triedDual == 0 || Factorises(Z, default, 0, FactorZ));
        _triedPrimal = _triedDual = double.NaN;
        if (inside)
        {
            SquareMatrices.ClearUpper(order, FactorX);
            FactorX.CopyTo(RootX);
            scratch.Algebra.InvertLower(order, FactorX, scratch.First(order));
            scratch.Algebra.InvertLower(order, FactorZ, scratch.First(order));
        }

        return inside;
    }

    public override void Follow(ReadOnlySpan<double> step, ReadOnlySpan<double> multiplierStep, double accuracy, ref double primal, ref double dual)
    {
        step.CopyTo(StepX);
        FindDualStep(multiplierStep);
        Products = (TensorPrimitives.Dot<double>(X, Z), TensorPrimitives.Dot(step, Z), TensorPrimitives.Dot<double>(X, StepZ), TensorPrimitives.Dot(step, StepZ));
        (primal, dual) = (Limit(X, step, FactorX, accuracy, primal), Limit(Z, StepZ, FactorZ, accuracy, dual));
    }

    public override bool Admits(double length, bool dual)
    {
        bool inside = dual ? Factorises(Z, StepZ, length, FactorZ) : Factorises(X, StepX, length, FactorX);
        (dual ? ref _triedDual : ref _triedPrimal) = inside ? length : double.NaN;
        return inside;
    }

    public override void Advance(double primal, double dual)
    {
        TensorPrimitives.MultiplyAdd(StepX, primal, X, X);
        TensorPrimitives.MultiplyAdd(StepZ, dual, Z, Z);
        (_triedPrimal, _triedDual) = (_triedPrimal - primal, _triedDual - dual);
    }

    /// <summary>Finds <see cref="StepZ"/> from <see cref="StepX"/> or from Δλ.</summary>
    protected abstract void FindDualStep(ReadOnlySpan<double> multiplierStep);

    protected Span<double> Matrix(int index) => storage.Span.Slice(offset + (index * order * order), order * order);

    private double Limit(ReadOnlySpan<double> point, ReadOnlySpan<double> step, ReadOnlySpan<double> factor, double accuracy, double length) =>
        order <= Screened && Factorises(point, step, length, scratch.First(order)) ? length : Math.Min(length, scratch.Lanczos.Reach(order, factor, step, accuracy));

    private bool Factorises(ReadOnlySpan<double> point, ReadOnlySpan<double> step, double length, Span<double> factor)
    {
        TensorPrimitives.MultiplyAdd(step.IsEmpty ? point : step, length, point, factor);
        return scratch.Algebra.Cholesky(order, factor, order);
    }
}
