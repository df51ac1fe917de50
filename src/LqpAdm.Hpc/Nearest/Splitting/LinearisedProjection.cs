using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The projection onto the cone near an anchor M₀ whose spectrum is known: Π(M) ≈ Π(M₀) + Π′(M₀)(M − M₀). That takes a few matrix
/// products, a fraction of the cost of an eigendecomposition. Its error is about a constant times ‖M − M₀‖², and the constant is measured
/// whenever the anchor moves to a point that was just predicted. All spans are packed.
/// </summary>
internal sealed class LinearisedProjection(Workspace workspace, ConeProjection projection)
{
    // The projection is smoother nearer the answer, so an old measurement is believed less at each anchor that does not renew it.
    private const double Forgetting = 0.7;

    // The rounding of the derivative's products in single precision, relative to ‖M − M₀‖.
    private const double SingleRounding = 1e-6;

    private readonly Slab _anchor = workspace.Reserve(Packed.Length(projection.Order)), _projected = workspace.Reserve(Packed.Length(projection.Order));
    private readonly Slab _change = workspace.Reserve(Packed.Length(projection.Order)), _noOffset = workspace.Reserve(projection.Order);
    private double _curvature, _squaredDistance;
    private bool _canPredict;

    /// <summary>M₀.</summary>
    public ReadOnlySpan<double> Anchor => _anchor.Span;

    /// <summary>Π(M₀).</summary>
    public ReadOnlySpan<double> Projected => _projected.Span;

    /// <summary>M − M₀, as it was at the last <see cref="MoveTo"/>.</summary>
    public ReadOnlySpan<double> Change => _change.Span;

    /// <summary>Drops the anchor. The first guess of the constant suits entries of order one.</summary>
    public void Reset() => (_curvature, _canPredict) = (1 / Math.Sqrt(projection.Order), false);

    /// <summary>Chooses the point for <see cref="Predict"/>. Returns the Frobenius norm of the error to expect there: infinity without an anchor.</summary>
    public double MoveTo(ReadOnlySpan<double> point)
    {
        if (!_canPredict)
        {
            return double.PositiveInfinity;
        }

        TensorPrimitives.Subtract(point, _anchor, _change);
        _squaredDistance = Packed.Dot(projection.Order, _change, _change);
        return _curvature * _squaredDistance;
    }

    /// <summary>Writes the projection of the point of the last <see cref="MoveTo"/>, to first order, with no more rounding than allowed.</summary>
    public void Predict(double allowedRounding, Span<double> result)
    {
        bool single = projection.Order >= ManagedEigensolver.LeastSingleOrder && SingleRounding * Math.Sqrt(_squaredDistance) <= allowedRounding;
        projection.JacobianPrecision = single ? Precision.Single : Precision.Double;
        ProjectionJacobian.Apply(projection, _change, result);
        projection.JacobianPrecision = Precision.Double;
        TensorPrimitives.Add(result, _projected, result);
    }

    /// <summary>Makes the point the anchor, and writes its exact projection. False if the decomposition fails.</summary>
    /// <param name="point">The new anchor.</param>
    /// <param name="wasPredicted">Whether the result holds a prediction for this point, from which to learn.</param>
    /// <param name="result">Receives the projection.</param>
    public bool Project(ReadOnlySpan<double> point, bool wasPredicted, Span<double> result)
    {
        Span<double> offset = _noOffset.Span;
        offset.Clear();
        point.CopyTo(_anchor);
        if (!projection.Compute(point, offset, trace: null))
        {
            return false;
        }

        // A plain repair reserves no scratch for the derivative's products.
        _canPredict = !projection.Scratch.IsEmpty;
        if (_canPredict)
        {
            projection.CompleteVectors();
        }

        projection.Assemble(point, offset, _projected);
        _curvature *= Forgetting;
        if (wasPredicted && _squaredDistance > 0)
        {
            TensorPrimitives.Subtract(result, _projected, result);
            _curvature = Math.Sqrt(Packed.Dot(projection.Order, result, result)) / _squaredDistance;
        }

        Projected.CopyTo(result);
        return true;
    }

    /// <summary>Multiplies the anchor's negative part by a factor, which changes neither its eigenvectors nor its projection.</summary>
    public void ScaleNegativeSide(double factor, bool onFace)
    {
        Vectors.Combine(1 - factor, _projected, factor, _anchor, _anchor);
        _canPredict &= !onFace;
        if (_canPredict)
        {
            projection.ScaleNegativeSide(factor);
        }
    }
}
