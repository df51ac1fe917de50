namespace LqpAdm.Hpc.Nearest;

/// <summary>The curvature of a smooth function at its present point, as <see cref="TruncatedCg"/> uses it.</summary>
internal interface INewtonModel
{
    /// <summary>Multiplies by the Hessian.</summary>
    void Multiply(ReadOnlySpan<double> direction, Span<double> product);

    /// <summary>Multiplies by M⁻¹, where M is positive definite and resembles the Hessian.</summary>
    void Precondition(ReadOnlySpan<double> residual, Span<double> result);
}
