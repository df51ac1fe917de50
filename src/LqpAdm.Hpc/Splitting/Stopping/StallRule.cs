using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Says when the engine has stopped converging. First it tries what may help: dropping the logarithmic term on
/// curved cones, and ending the wait for the coupled predictor.
/// </summary>
internal sealed class StallRule(Engine engine)
{
    // An error counts as progress under this share of the best so far.
    private const double Gain = 0.9;

    // Squaring Q limits the root on a curved cone to about 1e-8 of Q, which shows as a short plateau under this error. Projections have no such limit.
    private const double RootLimit = 1e-5;
    private const int RootPatience = 25;

    // A first-order method may drift for very long along a face of a linear program, and for longer the longer it has run.
    private const int Patience = 20_000, PatiencePerIteration = 3;

    // Under the first error only rounding is left to gain, and under the second the point has stopped moving.
    private const double NearRounding = 1e-12, Frozen = 1e-15;
    private const int RoundingPatience = 250, FrozenPatience = 100;

    private StallMonitor _monitor = new(Gain);
    private int _frozen;

    public void Restart(int iteration)
    {
        _monitor.Restart(iteration);
        _frozen = 0;
    }

    /// <summary>Counts this iteration as progress.</summary>
    public void Postpone(int iteration) => _monitor.Restart(iteration, _monitor.Best);

    /// <summary>Later errors are on a scale that is larger by this factor.</summary>
    public void Rescale(double factor) => _monitor.Restart(_monitor.BestAt, _monitor.Best * factor);

    public bool HasStalled(int iteration, double error)
    {
        int idle = _monitor.Observe(iteration, error);
        _frozen = error < Frozen ? _frozen + 1 : 0;
        bool rootLimited = (idle > RootPatience && _monitor.Best < RootLimit) || _frozen > RootPatience;
        bool stalled = _frozen > FrozenPatience || idle > Math.Max(_monitor.Best < NearRounding ? RoundingPatience : Patience, (long)PatiencePerIteration * _monitor.BestAt);
        if ((rootLimited && engine.DropBarrier()) || (stalled && engine.EndWait()))
        {
            Restart(iteration);
            return false;
        }

        return stalled;
    }
}
