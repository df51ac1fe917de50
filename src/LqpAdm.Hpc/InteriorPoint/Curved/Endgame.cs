namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>
/// Steers the last iterations on curved cones. A point off the central path is as far from the solution as the root of its gap, and
/// one on the path only as far as the gap. So the gap is not driven far under the tolerance, where rounding would spoil the steps:
/// once it is there, the steps follow the path closely until the natural residual passes too.
/// </summary>
internal sealed class Endgame(double tolerance)
{
    private double _leastGap, _natural;
    private int _strikes;
    private bool _isNear, _stepWasFull;

    /// <summary>The centring of the next step, or null to leave it to Mehrotra's rule.</summary>
    public double? Centring => !_isNear ? null : _stepWasFull ? Tuning.Get("CS", 0.2) : Tuning.Get("CS1", 1);

    public void Reset() => (_leastGap, _natural, _strikes, _isNear) = (0, double.PositiveInfinity, 0, false);

    /// <summary>The least centring that keeps the gap within reach of the tolerance.</summary>
    public double LeastCentring(double gap) => Math.Min(1, _leastGap / gap);

    public void ObserveStep(double length) => _stepWasFull = length >= Tuning.Get("FULL", 0.9);

    public void ObserveGap(double gap, double relativeGap) =>
        (_leastGap, _isNear) = relativeGap > tolerance ? (Tuning.Get("LG", 0.3) * tolerance * gap / relativeGap, false) : (0, true);

    /// <summary>Takes in the checker's errors. True once the natural residual passes, or has stopped falling after a point was accepted.</summary>
    public bool IsOver(double error, double natural)
    {
        bool gains = error <= tolerance && natural < _natural / 2;
        _strikes = gains ? 0 : _strikes + (double.IsFinite(_natural) ? 1 : 0);
        _natural = gains ? natural : _natural;
        return natural <= tolerance || _strikes >= Tuning.Get("CSTR", 2);
    }
}
