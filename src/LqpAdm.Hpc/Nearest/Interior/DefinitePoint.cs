using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>A positive definite matrix A = LLᵀ of <see cref="RepairInteriorPoint"/> and its step, both whole.</summary>
internal sealed class DefinitePoint(Workspace workspace, SpectralMap spectral, int n)
{
    private readonly Slab _value = workspace.Reserve(n * n), _step = workspace.Reserve(n * n), _inverseFactor = workspace.Reserve(n * n);

    public Span<double> Value => _value.Span;

    public Span<double> Step => _step.Span;

    /// <summary>Forms L⁻¹. False if rounding has taken A out of the cone.</summary>
    public bool Factorise()
    {
        Value.CopyTo(spectral.Matrix);
        if (!spectral.Algebra.Cholesky(n, spectral.Matrix, n))
        {
            return false;
        }

        _inverseFactor.Span.Clear();
        for (int j = 0; j < n; j++)
        {
            _inverseFactor.Span[j * (n + 1)] = 1;
            BarrierSystem.Substitute(spectral.Matrix, _inverseFactor.Span.Slice(j * n, n));
        }

        return true;
    }

    public void Invert(Span<double> inverse) => spectral.Algebra.Multiply(n, n, n, 1, _inverseFactor, n, true, _inverseFactor, n, false, 0, inverse, n);

    /// <summary>One over the length of the step that reaches the boundary: zero or less if none does, and NaN on a failure.</summary>
    public double Urgency()
    {
        spectral.Algebra.Multiply(n, n, n, 1, _inverseFactor, n, false, Step, n, false, 0, spectral.Vectors, n);
        spectral.Algebra.MultiplyLower(n, n, 1, spectral.Vectors, n, false, _inverseFactor, n, true, 0, spectral.Matrix, n);
        return spectral.Eigensolver.Decompose(n, spectral.Matrix, spectral.Values) ? -spectral.Values[0] : double.NaN;
    }
}
