using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Cones;

/// <summary>
/// A PSD cone's X and Z, with their steps and the inverses of their Cholesky factors. All are whole and exactly symmetric.
/// </summary>
/// <param name="range">Where the cone lies in u.</param>
/// <param name="order">The order of the matrices.</param>
/// <param name="memory">Where they are kept.</param>
/// <param name="matrices">How many a derived class keeps besides.</param>
internal abstract class MatrixBarrier(Range range, int order, BarrierMemory memory, int matrices) : ConeBarrier(range)
{
    private const int SharedMatrices = 7;

    // Up to this order, a Cholesky factorisation that shows that the cone does not limit the step costs far less than Lanczos's method.
    private const int Screened = 32;

    // A start that does not dominate the solution makes short steps for long, while one that is too large costs about one step a decade.
    private const double Dominance = 10;

    private readonly int _offset = memory.Take((SharedMatrices + (long)matrices) * order * order);

    // How far along their steps X and Z have the Cholesky factors that are stored, not yet inverted. NaN if there are none.
    private double _triedPrimal, _triedDual;

    public override int Degree => order;

    public override int Components => order * (order + 1) / 2;

    public override bool IsDiagonal => false;

    public override bool EstimatesLengths => true;

    protected int Order => order;

    protected BarrierMemory Memory => memory;

    protected PsdScratch Scratch => memory.Psd;

    protected Span<double> X => Matrix(-1);

    protected Span<double> Z => Matrix(-2);

    protected Span<double> StepX => Matrix(-3);

    protected Span<double> StepZ => Matrix(-4);

    protected Span<double> FactorX => Matrix(-5);

    protected Span<double> FactorZ => Matrix(-6);

    /// <summary>The Cholesky factor of X itself.</summary>
    protected Span<double> RootX => Matrix(-7);

    public override void Centre(double primal, double dual)
    {
        X.Clear();
        Z.Clear();
        SquareMatrices.AddToDiagonal(order, X, primal);
        SquareMatrices.AddToDiagonal(order, Z, dual);
        _triedPrimal = _triedDual = double.NaN;
    }

    public override void Survey(in Guess guess, ref StartSurvey survey)
    {
        double scale = guess.Scale[Range.Start];
        survey.Outside = Math.Max(survey.Outside, Dominance * TensorPrimitives.Norm(guess.Point[Range]) / scale);
        survey.DualOutside = Math.Max(survey.DualOutside, Dominance * TensorPrimitives.Norm(guess.ReducedCosts[Range]) * scale);
    }

    // Multiples of the identity that dominate the guess: central, and as sparse as can be.
    public override void Start(in Guess guess, double margin, double dualMargin, bool keepsPoint)
    {
        double scale = guess.Scale[Range.Start];
        Centre(margin * scale, Math.Max(dualMargin / scale, TensorPrimitives.Norm(guess.ReducedCosts[Range])));
        if (keepsPoint)
        {
            guess.Point[Range].CopyTo(X);
        }

        X.CopyTo(guess.Point[Range]);
    }

    // X and Z share the eigenvectors of their difference.
    public override bool StartNear(in Guess guess, double mu)
    {
        double scale = guess.Scale[Range.Start];
        Span<double> difference = Scratch.First(order), vectors = Scratch.Second(order);
        Vectors.Combine(1 / scale, guess.Point[Range], -scale, guess.ReducedCosts[Range], difference);
        SquareMatrices.Symmetrise(order, difference);
        ReadOnlySpan<double> values = Scratch.Decompose(order, difference, vectors);
        if (values.IsEmpty)
        {
            return false;
        }

        for (int j = 0; j < order; j++)
        {
            (double slack, double dual) = CentralPair(values[j], mu);
            TensorPrimitives.Multiply(vectors.Slice(j * order, order), slack * scale, StepX.Slice(j * order, order));
            TensorPrimitives.Multiply(vectors.Slice(j * order, order), dual / scale, StepZ.Slice(j * order, order));
        }

        Scratch.Algebra.Multiply(order, StepX, false, vectors, true, X);
        Scratch.Algebra.Multiply(order, StepZ, false, vectors, true, Z);
        SquareMatrices.Symmetrise(order, X);
        SquareMatrices.Symmetrise(order, Z);
        X.CopyTo(guess.Point[Range]);
        _triedPrimal = _triedDual = double.NaN;
        return true;
    }

    public override double SubtractDual(Span<double> reducedCosts)
    {
        Span<double> own = reducedCosts[Range];
        SquareMatrices.Symmetrise(order, own);
        TensorPrimitives.Subtract(own, Z, own);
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
            Scratch.Algebra.InvertLower(order, FactorX, Scratch.First(order));
            Scratch.Algebra.InvertLower(order, FactorZ, Scratch.First(order));
        }

        return inside;
    }

    // A component stands for an entry of the lower triangle and its mirror image.
    public override void ListBasis(int row, List<int> columns) => columns.Add(ComponentOf(row / order, row % order));

    public override void ToBasis(ReadOnlySpan<double> v, Span<double> components)
    {
        components.Clear();
        for (int k = 0; k < v.Length; k++)
        {
            components[ComponentOf(k / order, k % order)] += v[k];
        }
    }

    public override void FromBasis(Span<double> components, Span<double> v)
    {
        for (int k = 0; k < v.Length; k++)
        {
            v[k] = components[ComponentOf(k / order, k % order)];
        }
    }

    public override void Follow(ReadOnlySpan<double> step, ref StepSurvey survey)
    {
        step[Range].CopyTo(StepX);
        FindDualStep(step);
        survey.PrimalProduct += TensorPrimitives.Dot<double>(StepX, Z);
        survey.DualProduct += TensorPrimitives.Dot<double>(X, StepZ);
        survey.CrossProduct += TensorPrimitives.Dot<double>(StepX, StepZ);
        survey.Primal = ToBoundary(X, StepX, FactorX, survey.Precision, survey.Primal);
        survey.Dual = ToBoundary(Z, StepZ, FactorZ, survey.Precision, survey.Dual);
    }

    public override bool Admits(double length, bool dual)
    {
        bool inside = dual ? Factorises(Z, StepZ, length, FactorZ) : Factorises(X, StepX, length, FactorX);
        (dual ? ref _triedDual : ref _triedPrimal) = inside ? length : double.NaN;
        return inside;
    }

    public override void Advance(double primal, double dual, Span<double> u)
    {
        TensorPrimitives.MultiplyAdd(StepX, primal, X, X);
        TensorPrimitives.MultiplyAdd(StepZ, dual, Z, Z);
        X.CopyTo(u[Range]);
        _triedPrimal -= primal;
        _triedDual -= dual;
    }

    /// <summary>
    /// The work of so many dense products, which run some eight times faster than sparse ones, and of the passes around them.
    /// </summary>
    protected double WorkOf(double products) => (products * order * order * order / 4) + (100.0 * order * order) + 5000;

    /// <summary>Finds <see cref="StepZ"/> from <see cref="StepX"/> or from the step's Δλ.</summary>
    protected abstract void FindDualStep(ReadOnlySpan<double> step);

    /// <summary>A derived class's matrices are numbered from 0.</summary>
    protected Span<double> Matrix(int index) => memory.Slice(_offset + ((SharedMatrices + index) * order * order), order * order);

    private int ComponentOf(int i, int j) => Math.Max(i, j) + (Math.Min(i, j) * ((2 * order) - Math.Min(i, j) - 1) / 2);

    private double ToBoundary(
        ReadOnlySpan<double> point, ReadOnlySpan<double> step, ReadOnlySpan<double> factor, double precision, double limit) =>
        order <= Screened && Factorises(point, step, limit, Scratch.First(order))
            ? limit
            : Math.Min(limit, Scratch.Lanczos.ToBoundary(order, factor, step, precision));

    private bool Factorises(ReadOnlySpan<double> point, ReadOnlySpan<double> step, double length, Span<double> factor)
    {
        TensorPrimitives.MultiplyAdd(step.IsEmpty ? point : step, length, point, factor);
        return Scratch.Algebra.Cholesky(order, factor, order);
    }
}
