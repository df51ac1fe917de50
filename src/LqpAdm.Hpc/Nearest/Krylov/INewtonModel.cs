using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Nearest;

/// <summary>The curvature of a smooth function at its present point, as <see cref="TruncatedCg"/> uses it.</summary>
internal interface INewtonModel
{
    /// <summary>Multiplies by the Hessian.</summary>
    void Multiply(ReadOnlySpan<double> direction, Span<double> product);

    /// <summary>Multiplies by M⁻¹, where M is positive definite and resembles the Hessian.</summary>
    void Precondition(ReadOnlySpan<double> residual, Span<double> result);

    /// <summary>The inner product in which both are symmetric.</summary>
    double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right) => TensorPrimitives.Dot(left, right);

    /// <summary>Learns that the step has gained this multiple of the direction that was last multiplied.</summary>
    void Advanced(double length)
    {
    }
}
