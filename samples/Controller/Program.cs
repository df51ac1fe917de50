// A model-predictive controller that parks a cart. Every tick it plans the next forces by a quadratic program, applies the first, and must be done
// by a deadline. The cart's state moves q and the bounds in place. Halfway it takes on a load, which changes the values of M and A.
using System.Diagnostics;
using LqpAdm.Hpc;

const int Horizon = 20, Ticks = 200;
const double Step = 0.1, MaxForce = 2, MaxSpeed = 1, Effort = 0.05;
TimeSpan deadline = TimeSpan.FromMilliseconds(1);

// The variables are the forces. reach[t, k] is the position, and speedUp[t, k] the speed, that a unit force in step k has added after step t.
double[] reach = new double[Horizon * Horizon], speedUp = new double[Horizon * Horizon], hessian = new double[Horizon * Horizon];
double[] gradient = new double[Horizon], slowest = new double[Horizon], fastest = new double[Horizon];
double mass = 1, position = 4, speed = 0;

// The cost is half the sum of position² + Effort × force² over the horizon.
void Model()
{
    for (int t = 0; t < Horizon; t++)
    {
        for (int k = 0; k <= t; k++)
        {
            (reach[(t * Horizon) + k], speedUp[(t * Horizon) + k]) = ((t - k + 0.5) * Step * Step / mass, Step / mass);
        }
    }

    for (int entry = 0; entry < hessian.Length; entry++)
    {
        (int j, int k) = Math.DivRem(entry, Horizon);
        hessian[entry] = j == k ? Effort : 0;
        for (int t = 0; t < Horizon; t++)
        {
            hessian[entry] += reach[(t * Horizon) + j] * reach[(t * Horizon) + k];
        }
    }
}

void Observe()
{
    Array.Fill(slowest, -MaxSpeed - speed);
    Array.Fill(fastest, MaxSpeed - speed);
    Array.Clear(gradient);
    for (int entry = 0; entry < reach.Length; entry++)
    {
        gradient[entry % Horizon] += reach[entry] * (position + (((entry / Horizon) + 1) * Step * speed));
    }
}

Model();
Observe();
LinearMap m = LinearMap.Dense(Horizon, Horizon, hessian, updatable: true), a = LinearMap.Dense(Horizon, Horizon, speedUp, updatable: true);
Cone limits = Cone.Box(Enumerable.Repeat(-MaxForce, Horizon).ToArray(), Enumerable.Repeat(MaxForce, Horizon).ToArray());
var problem = new Problem(new Block(limits, MonotoneOperator.Affine(m, gradient), a), null, slowest, fastest);

// The limit is checked after each iteration, so it leaves room for one more.
using var solver = new VariationalSolver(problem, new SolverOptions { TimeLimit = 0.8 * deadline });
solver.WarmUp();

double[] forces = new double[Horizon], lambda = new double[Horizon], plan = new double[Horizon], microseconds = new double[Ticks];
(int unsolved, long allocated, double topSpeed) = (0, 0, 0);
for (int tick = 0, age = 0; tick < Ticks; tick++)
{
    long start = Stopwatch.GetTimestamp(), bytes = GC.GetAllocatedBytesForCurrentThread();
    if (tick == Ticks / 2)
    {
        (mass, position) = (2, position - 3);
        Model();
        m.Update(hessian);
        a.Update(speedUp);
    }

    // Without a new plan in time, the cart follows the last one a step further, or coasts if that was for another mass.
    Observe();
    if (solver.SolveWarm(forces, [], lambda).Status == SolveStatus.Solved)
    {
        forces.CopyTo(plan, 0);
        age = 0;
    }
    else
    {
        (unsolved, age) = (unsolved + 1, tick == Ticks / 2 ? Horizon : age + 1);
    }

    (microseconds[tick], allocated) = (Stopwatch.GetElapsedTime(start).TotalMicroseconds, allocated + GC.GetAllocatedBytesForCurrentThread() - bytes);
    double acceleration = age < Horizon ? plan[age] / mass : 0;
    (position, speed) = (position + (Step * (speed + (Step * acceleration / 2))), speed + (Step * acceleration));
    topSpeed = Math.Max(topSpeed, Math.Abs(speed));
}

Array.Sort(microseconds);
Console.WriteLine($"parked at {position:0.0000}, top speed {topSpeed:0.0000}; {unsolved} of {Ticks} ticks had no new plan");
Console.WriteLine($"a tick takes {microseconds[Ticks / 2]:0} µs at the median and {microseconds[^1]:0} at worst, of {deadline.TotalMicroseconds:0}; {allocated} bytes allocated");

// A busy machine may make a few ticks late, and the cart must park all the same.
return Math.Abs(position) < 0.01 && topSpeed < MaxSpeed + 1e-6 && unsolved < Ticks / 4 ? 0 : 1;
