using System.Text.Json;

namespace LqpAdm.Hpc.Tests.SecondOrder;

/// <summary>A model-predictive controller's sequence of quadratic programs: minimise ½xᵀPx + qᵀx with Gx ≤ h, where q and h change at each step.</summary>
internal sealed class Controller
{
    private readonly double[][] _costs, _limits;
    private readonly double[] _q, _h;

    private Controller(double[] p, double[] g, double[][] costs, double[][] limits)
    {
        (P, G, _costs, _limits, _q, _h) = (p, g, costs, limits, [.. costs[0]], [.. limits[0]]);
        int n = _q.Length;
        Problem = new Problem(new Block(Cone.Free(n), MonotoneOperator.Affine(LinearMap.Dense(n, n, p), _q), LinearMap.Dense(_h.Length, n, g)), null, default, _h);
    }

    public Problem Problem { get; }

    public double[] P { get; }

    public double[] G { get; }

    public int Steps => _costs.Length;

    public static Controller Read(string path)
    {
        var data = JsonSerializer.Deserialize<Dictionary<string, double[][]>>(File.ReadAllText(path))!;
        return new([.. data["P"].SelectMany(row => row)], [.. data["G"].SelectMany(row => row)], data["q"], data["h"]);
    }

    /// <summary>
    /// A cart that is to follow a wave which it cannot keep up with. The variables are its accelerations over the horizon, and the
    /// rows limit its speed both ways. The sequence is that of the closed loop.
    /// </summary>
    public static Controller Cart(int horizon, int steps)
    {
        const double Interval = 0.1, Effort = 0.05, TopSpeed = 0.8;
        int n = horizon;
        double Position(int i, int j) => j <= i ? (i - j + 0.5) * Interval * Interval : 0;
        IEnumerable<int> all = Enumerable.Range(0, n), entries = Enumerable.Range(0, n * n);
        double[] p = [.. entries.Select(k => all.Sum(i => Position(i, k / n) * Position(i, k % n)) + (k / n == k % n ? Effort : 0))];
        double[] speeds = [.. entries.Select(k => k % n <= k / n ? Interval : 0)];
        var controller = new Controller(p, [.. speeds, .. speeds.Select(entry => -entry)], [.. Enumerable.Range(0, steps).Select(_ => new double[n])], [.. Enumerable.Range(0, steps).Select(_ => new double[2 * n])]);
        using var solver = new VariationalSolver(controller.Problem);
        (double place, double speed) = (0, 0);
        for (int step = 0; step < steps; step++)
        {
            double[] errors = [.. all.Select(i => place + ((i + 1) * Interval * speed) - Math.Sin((step + i + 1) * Interval))], x = new double[n];
            controller._costs[step] = [.. all.Select(j => all.Sum(i => Position(i, j) * errors[i]))];
            controller._limits[step] = [.. all.Select(_ => TopSpeed - speed), .. all.Select(_ => TopSpeed + speed)];
            controller.GoTo(step);
            solver.Solve(x, [], new double[2 * n]);
            (place, speed) = (place + (Interval * speed) + (Interval * Interval * x[0] / 2), speed + (Interval * x[0]));
        }

        return controller;
    }

    /// <summary>Writes a step's q and h into the problem.</summary>
    public void GoTo(int step)
    {
        _costs[step].CopyTo(_q, 0);
        _limits[step].CopyTo(_h, 0);
    }

    /// <summary>The largest violation of the present step's KKT conditions, from the plain arrays.</summary>
    public double Violation(double[] x, double[] lambda)
    {
        int n = x.Length;
        double stationarity = _q.Select((q, j) => Math.Abs(q + x.Select((u, k) => P[(j * n) + k] * u).Sum() - lambda.Select((price, i) => G[(i * n) + j] * price).Sum())).Max();
        return Math.Max(stationarity, _h.Select((h, i) => Math.Abs(Math.Min(h - x.Select((u, j) => G[(i * n) + j] * u).Sum(), -lambda[i]))).Max());
    }
}
