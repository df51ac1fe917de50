using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Two positive definite matrices in Nesterov and Todd's scaling: X = RΛRᵀ and S = R⁻ᵀΛR⁻¹ with Λ diagonal, so that W = RRᵀ has WSW = X.
/// Steps are taken on Λ, and R is updated by a product. So X and S stay definite even when their least eigenvalues are under the rounding of their entries.
/// The general method's cones factorise X and S anew at each step, which stops decades short of the μ that light weights need. All spans are packed.
/// </summary>
internal sealed class NesterovTodd(Workspace workspace, SpectralMap spectral, int n)
{
    private readonly Slab _root = workspace.Reserve(n * n), _dualRoot = workspace.Reserve(n * n), _values = workspace.Reserve(n);
    private readonly Slab _primalStep = workspace.Reserve(n * n), _dualStep = workspace.Reserve(n * n), _change = workspace.Reserve(n * n);
    private readonly Slab _first = workspace.Reserve(n * n), _second = workspace.Reserve(n * n), _eigenvalues = workspace.Reserve(n);

    /// <summary>Whether the unknown of Newton's system is ΔX, from which ΔS follows through W⁻¹. Otherwise it is ΔS, and ΔX follows through W.</summary>
    public bool SolvesForPrimal { get; set; }

    private DenseAlgebra Algebra => spectral.Algebra;

    private Span<double> Root => SolvesForPrimal ? _dualRoot : _root;

    private Span<double> Unknown => SolvesForPrimal ? _primalStep : _dualStep;

    private Span<double> Follower => SolvesForPrimal ? _dualStep : _primalStep;

    /// <summary>Starts at a diagonal X, and S = μX⁻¹.</summary>
    public void Start(ReadOnlySpan<double> diagonal, double mu)
    {
        _root.Span.Clear();
        _dualRoot.Span.Clear();
        _values.Span.Fill(Math.Sqrt(mu));
        for (int i = 0; i < n; i++)
        {
            _dualRoot.Span[i * (n + 1)] = 1 / (_root.Span[i * (n + 1)] = Math.Sqrt(diagonal[i] / Math.Sqrt(mu)));
        }
    }

    public void Form(Span<double> x, Span<double> s)
    {
        Form(_root, x);
        Form(_dualRoot, s);
    }

    /// <summary>Writes the whole of W, or of its inverse.</summary>
    public void FormScaling(Span<double> scaling) => Algebra.Multiply(n, Root, false, Root, true, scaling);

    /// <summary>Begins a step, with the unknown at zero, that aims at XS = target · I. The corrector's allows for the product of the last step's ΔX and ΔS.</summary>
    public void Aim(double target, bool corrected)
    {
        Span<double> step = Follower, product = _first.Span, values = _values.Span;
        product.Clear();
        if (corrected)
        {
            Algebra.Multiply(n, _primalStep, false, _dualStep, false, product);
        }

        for (int j = 0; j < n; j++)
        {
            for (int i = 0; i < n; i++)
            {
                step[i + (j * n)] = (i == j ? (target / values[i]) - values[i] : 0) - ((product[i + (j * n)] + product[j + (i * n)]) / (values[i] + values[j]));
            }
        }

        Unknown.Clear();
    }

    /// <summary>Writes W · change · W, or the same with W⁻¹, by way of the scaled change, so that the rounding in the large part of W stays out of the small.</summary>
    public void Apply(ReadOnlySpan<double> change, Span<double> result)
    {
        Packed.ToFull(n, change, _first);
        Algebra.Congruence(n, Root, transposed: true, _first, _change, _second);
        Unscale(_change, result);
    }

    /// <summary>Adds a multiple of the last applied change to the unknown, and takes as much of its image off the step that follows.</summary>
    public void AddToUnknown(double multiple)
    {
        TensorPrimitives.MultiplyAdd(_change.Span, multiple, Unknown, Unknown);
        TensorPrimitives.MultiplyAdd(_change.Span, -multiple, Follower, Follower);
    }

    public void FormFollower(Span<double> step) => Unscale(Follower, step);

    /// <summary>The length of the step at which X or S reaches the boundary: infinity if neither does, and NaN on a failure.</summary>
    public double StepToBoundary() => Math.Min(StepToBoundary(_primalStep), StepToBoundary(_dualStep));

    /// <summary>⟨X, S⟩ after a step of this length.</summary>
    public double GapAfter(double length)
    {
        Move(length);
        return TensorPrimitives.Dot<double>(_first, _second);
    }

    /// <summary>Takes the step. False, and no longer usable, on a numerical failure.</summary>
    public bool Advance(double length)
    {
        // With the new scaled X = LLᵀ and LᵀSL = QΛ²Qᵀ, R gains the factor LQΛ^(−1/2), and R⁻ᵀ gains SLQΛ^(−3/2).
        Move(length);
        Span<double> factor = _first.Span, s = _second.Span, one = _primalStep.Span, other = _dualStep.Span, values = _values.Span;
        if (!Algebra.Cholesky(n, factor, n))
        {
            return false;
        }

        SquareMatrices.ClearUpper(n, factor);
        Algebra.Multiply(n, s, false, factor, false, one);
        Algebra.Multiply(n, factor, true, one, false, s);
        if (!spectral.Eigensolver.Decompose(n, s, values) || !(values[0] > 0))
        {
            return false;
        }

        spectral.Eigensolver.Vectors(n, s, 0, n, other);
        TensorPrimitives.Sqrt(values, values);
        Update(_root, factor, other, -0.5);
        Update(_dualRoot, one, other, -1.5);
        return true;
    }

    // root ← root · left · rotation · Λ^power
    private void Update(Span<double> root, Span<double> left, ReadOnlySpan<double> rotation, double power)
    {
        Algebra.Multiply(n, left, false, rotation, false, _second);
        Algebra.Multiply(n, root, false, _second, false, left);
        ScaleColumns(left, power, root);
    }

    private void Unscale(ReadOnlySpan<double> scaled, Span<double> packed)
    {
        Algebra.Congruence(n, Root, transposed: false, scaled, _first, _second);
        Packed.FromLower(n, _first, packed);
    }

    private void ScaleColumns(ReadOnlySpan<double> matrix, double power, Span<double> result)
    {
        for (int j = 0; j < n; j++)
        {
            TensorPrimitives.Multiply(matrix.Slice(j * n, n), Math.Pow(_values.Span[j], power), result.Slice(j * n, n));
        }
    }

    private void Form(ReadOnlySpan<double> root, Span<double> packed)
    {
        ScaleColumns(root, 0.5, _second);
        Algebra.MultiplyLower(n, n, 1, _second, n, false, _second, n, true, 0, _first, n);
        Packed.FromLower(n, _first, packed);
    }

    // Leaves the scaled X and S after the step in the first and the second scratch.
    private void Move(double length)
    {
        TensorPrimitives.Multiply(_primalStep.Span, length, _first.Span);
        TensorPrimitives.Multiply(_dualStep.Span, length, _second.Span);
        for (int i = 0; i < n; i++)
        {
            _first.Span[i * (n + 1)] += _values.Span[i];
            _second.Span[i * (n + 1)] += _values.Span[i];
        }
    }

    private double StepToBoundary(ReadOnlySpan<double> step)
    {
        Span<double> relative = _first.Span, roots = _eigenvalues.Span;
        TensorPrimitives.ReciprocalSqrt(_values.Span, roots);
        for (int j = 0; j < n; j++)
        {
            for (int i = j; i < n; i++)
            {
                relative[i + (j * n)] = step[i + (j * n)] * roots[i] * roots[j];
            }
        }

        return spectral.Eigensolver.Decompose(n, relative, _eigenvalues) ? 1 / Math.Max(0, -_eigenvalues.Span[0]) : double.NaN;
    }
}
