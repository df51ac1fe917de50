using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.SecondOrder;

/// <summary>
/// A predictive controller for a quadrotor that tracks a circle through gusts. The 12 states are its position, velocity, attitude and
/// body rates, and the 4 inputs its thrust above hovering and three torques. The model is linearised about a heading that turns, so q, b
/// and A all change at each step. With a cone, each stage's torques are limited by its thrust.
/// </summary>
internal sealed class Quadrotor
{
    private const int States = 12, Inputs = 4, Horizon = 20, FirstInput = States * Horizon, Size = (States + Inputs) * Horizon;
    private const double Period = 0.05, Gravity = 9.81, Drag = 0.1, TurnRate = 0.6, Radius = 2, Gust = 0.01;
    private const double MostSpeed = 1.5, MostTilt = 0.25, MostThrust = 4, MostTorque = 3, TorquePerThrust = 0.3;

    private static readonly double[] Weights = [10, 10, 10, 1, 1, 1, 1, 1, 1, 0.1, 0.1, 0.1];

    private readonly double[] _q = new double[Size], _b = new double[FirstInput], _state = new double[States];
    private readonly Random _random = new(1);
    private readonly LinearMap _dynamics;
    private readonly bool _hasCone;
    private int _step;

    public Quadrotor(bool hasCone)
    {
        _hasCone = hasCone;
        (_state[0], _state[2]) = (Radius - 1, -0.5);
        List<(int Row, int Column, double Value)> entries = Linearise();
        int[] rows = [.. entries.Select(entry => entry.Row)], columns = [.. entries.Select(entry => entry.Column)];
        _dynamics = LinearMap.Triplets(FirstInput, Size, rows, columns, [.. entries.Select(entry => entry.Value)], updatable: true);
        double[] weights = [.. Enumerable.Range(0, Size).Select(j => j < FirstInput ? Weights[j % States] : InputWeight(j % Inputs))];
        double[] upper = [.. Enumerable.Range(0, FirstInput).Select(j => StateLimit(j % States))];
        Cone input = hasCone ? Cone.SecondOrder(Inputs) : Symmetric([MostThrust, MostTorque, MostTorque, MostTorque]);
        Cone cone = Cone.Product([Symmetric(upper), .. Enumerable.Repeat(input, Horizon)]);
        Problem = new(new Block(cone, MonotoneOperator.Affine(LinearMap.Diagonal(weights), _q), _dynamics), null, _b);
    }

    public Problem Problem { get; }

    // A cone's head is the torque that the whole thrust allows. So the thrust above hovering is Gain · head − Hover.
    private double Gain => _hasCone ? 1 / TorquePerThrust : 1;

    private double Hover => _hasCone ? Gravity : 0;

    /// <summary>Flies to a plan's first state, with a gust, and updates the problem.</summary>
    public void Fly(ReadOnlySpan<double> plan)
    {
        for (int i = 0; i < States; i++)
        {
            _state[i] = plan[i] + (i is 3 or 4 ? Gust * Planted.Gauss(_random) : 0);
        }

        _step++;
        _dynamics.Update([.. Linearise().Select(entry => entry.Value)]);
    }

    private static Cone Symmetric(double[] upper) => Cone.Box(upper.Select(bound => -bound).ToArray(), upper);

    private static double StateLimit(int state) => state == 5 ? MostSpeed : state is 6 or 7 ? MostTilt : double.PositiveInfinity;

    private double InputWeight(int input) => input == 0 ? 0.1 * Gain * Gain : 0.02;

    // Writes q and b, and lists A. The rows are the semi-implicit Euler steps of each stage.
    private List<(int Row, int Column, double Value)> Linearise()
    {
        var entries = new List<(int, int, double)>();
        Array.Clear(_b);
        for (int stage = 0; stage < Horizon; stage++)
        {
            int first = stage * States, input = FirstInput + (stage * Inputs);
            (double sin, double cos) = Math.SinCos(TurnRate * Period * (_step + stage));
            for (int i = 0; i < States; i++)
            {
                entries.Add((first + i, first + i, i is >= 3 and < 6 ? 1 + (Period * Drag) : 1));
                if (stage == 0)
                {
                    _b[i] = _state[i];
                }
                else
                {
                    entries.Add((first + i, first + i - States, -1));
                }
            }

            for (int axis = 0; axis < 3; axis++)
            {
                entries.Add((first + axis, first + 3 + axis, -Period));
                entries.Add((first + 6 + axis, first + 9 + axis, -Period));
                entries.Add((first + 9 + axis, input + 1 + axis, -Period));
            }

            entries.Add((first + 3, first + 6, -Period * Gravity * sin));
            entries.Add((first + 3, first + 7, -Period * Gravity * cos));
            entries.Add((first + 4, first + 6, Period * Gravity * cos));
            entries.Add((first + 4, first + 7, -Period * Gravity * sin));
            entries.Add((first + 5, input, -Period * Gain));
            _b[first + 5] -= Period * Hover;

            // The circle's centre hops, so that the limits come into play again and again.
            double hop = (_step + stage) / 40 % 2;
            _q[first] = -Weights[0] * ((Radius * cos) + hop);
            _q[first + 1] = -Weights[1] * Radius * sin;
            _q[first + 2] = -Weights[2] * hop;
            _q[input] = -InputWeight(0) * Hover / Gain;
        }

        return entries;
    }
}
