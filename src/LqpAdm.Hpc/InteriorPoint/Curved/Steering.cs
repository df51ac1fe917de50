using System.Numerics.Tensors;

namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>
/// What the steps on curved cones aim at. A point off the central path is as far from the solution as the root of its gap, and one on
/// the path only as far as the gap. So the gap is not driven far under the tolerance, where rounding would spoil the steps: once it is
/// there, the steps follow the path closely until the natural residual passes too.
/// </summary>
internal sealed class Steering(double tolerance)
{
    // No step aims the gap under this share of the tolerance, until it has passed.
    private const double LeastShare = 0.3;

    // From then on, a step that was nearly full is followed by one that leaves this share of the gap, and any other by one that only centres.
    private const double Reduction = 0.25, NearlyFull = 0.75;

    // The second-order term of a predictor shorter than this is damped: in full, it can block every later step.
    private const double ShortPredictor = 0.5;

    // A step shorter than this is a sign that rounding is taking over.
    private const double ShortStep = 0.3;

    // While λᵀ(b − Au) is under this share of the gap, the rows are no hindrance.
    private const double Harmless = 0.2;

    // They would pass with these shares of the tolerance in their residual and in that product, which leave room for the least gap.
    private const double PassingRows = 0.03, PassingViolation = 0.65;

    // An accepted point is improved until so many steps in a row have not halved its natural residual.
    private const int MaxStrikes = 2;

    private double _leastGap, _allowedViolation, _natural, _length;
    private int _strikes;
    private bool _isNear, _rowsFailed;

    /// <summary>The centring of the next step if it follows the path, and null if a predictor is to choose it.</summary>
    public double? FixedCentring => !_isNear ? null : _length >= NearlyFull ? Reduction : 1;

    /// <summary>The gap has half its digits and the last step was short. Later points may be worse, so this one is worth judging.</summary>
    public bool IsFaltering { get; private set; }

    /// <summary>The share of the second-order term to use after a predictor of these lengths.</summary>
    public static double SecondOrder(double primal, double dual) => Math.Sqrt(Math.Min(1, primal / ShortPredictor) * Math.Min(1, dual / ShortPredictor));

    /// <summary>
    /// Lowers the share of the rows' residual that a step is to remove. Where no point inside the cones meets the rows, λ grows as the gap over
    /// that residual, and takes the digits of z with it. So a harmless residual falls only as fast as the gap, and one that
    /// would pass is left alone.
    /// </summary>
    public void EaseRows(double centring, double gap, ReadOnlySpan<double> multipliers, Span<double> shortfall)
    {
        double violation = Math.Abs(TensorPrimitives.Dot(multipliers, shortfall));
        TensorPrimitives.Multiply(shortfall, violation < _allowedViolation ? 0 : violation < Harmless * gap ? 1 - centring : 1, shortfall);
    }

    public void Reset() => (_leastGap, _allowedViolation, _natural, _strikes, _isNear, _rowsFailed) = (0, 0, double.PositiveInfinity, 0, false, false);

    /// <summary>Mehrotra's centring after a predictor that leaves this share of the gap, with a power that falls to 1 for a short one.</summary>
    public double Centring(double left, double length, double gap) => Math.Max(Math.Pow(left, Math.Max(1, 2 * length * length)), Math.Min(1, _leastGap / gap));

    public void ObserveStep(double length) => _length = length;

    /// <summary>Takes in sᵀz, and the relative sizes of that and of the rows' residual.</summary>
    public void Observe(double gap, double relativeGap, double relativeRows)
    {
        IsFaltering = _length < ShortStep && relativeGap * relativeGap <= tolerance;
        double passing = tolerance * gap / relativeGap;
        (_leastGap, _isNear) = relativeGap > tolerance ? (LeastShare * passing, false) : (0, true);
        _allowedViolation = relativeRows <= PassingRows * tolerance && !_rowsFailed ? PassingViolation * passing : 0;
    }

    /// <summary>Takes in the checker's errors. True once the natural residual passes, or has stopped falling after a point was accepted.</summary>
    public bool IsOver(double error, double natural, bool isFeasible)
    {
        (_rowsFailed, _allowedViolation) = isFeasible ? (_rowsFailed, _allowedViolation) : (true, 0);
        bool gains = error <= tolerance && natural < _natural / 2;
        _strikes = gains ? 0 : _strikes + (double.IsFinite(_natural) ? 1 : 0);
        _natural = gains ? natural : _natural;
        return natural <= tolerance || _strikes >= MaxStrikes;
    }
}
