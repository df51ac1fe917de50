namespace LqpAdm.Hpc.Tests.Modelling;

/// <summary>
/// A membrane over an obstacle on the unit square: u ≥ ψ, complementary to −Δu + u³ − load, by five-point differences on a grid of side × side points.
/// The load is chosen so that the answer is known, and touches the obstacle on a disc. The solver gets a callback and its pattern, and no Jacobian.
/// </summary>
internal sealed class Obstacle
{
    private readonly int _side;
    private readonly double[] _answer, _load;

    public Obstacle(int side)
    {
        int n = side * side;
        (_side, _answer, _load) = (side, new double[n], new double[n]);
        double[] floor = new double[n], contact = new double[n], force = new double[n];
        List<int> rows = [], columns = [];
        for (int k = 0; k < n; k++)
        {
            double x = ((k / side) + 1.0) / (side + 1), y = ((k % side) + 1.0) / (side + 1), outside = double.Hypot(x - 0.5, y - 0.5) - 0.25;
            _answer[k] = 2 * double.SinPi(x) * double.SinPi(y);
            (floor[k], contact[k]) = outside > 0 ? (_answer[k] - (10 * outside * outside), 0.0) : (_answer[k], 20.0);
            foreach (int other in (int[])[k, k - side, k + side, k % side > 0 ? k - 1 : -1, (k + 1) % side > 0 ? k + 1 : -1])
            {
                if (other >= 0 && other < n)
                {
                    rows.Add(k);
                    columns.Add(other);
                }
            }
        }

        Force(_answer, force);
        _load = [.. force.Zip(contact, (total, reaction) => total - reaction)];
        Cone above = Cone.Box(floor, Enumerable.Repeat(double.PositiveInfinity, n).ToArray());
        Problem = new Problem(new Block(above, MonotoneOperator.Sparse(n, [.. rows], [.. columns], Force)));
    }

    public Problem Problem { get; }

    public double Error(double[] u) => u.Zip(_answer, (found, expected) => Math.Abs(found - expected)).Max();

    private void Force(ReadOnlySpan<double> u, Span<double> f)
    {
        double stiffness = (_side + 1.0) * (_side + 1);
        for (int i = 0, k = 0; i < _side; i++)
        {
            for (int j = 0; j < _side; j++, k++)
            {
                double around = (i > 0 ? u[k - _side] : 0) + (i + 1 < _side ? u[k + _side] : 0) + (j > 0 ? u[k - 1] : 0) + (j + 1 < _side ? u[k + 1] : 0);
                f[k] = (stiffness * ((4 * u[k]) - around)) + (u[k] * u[k] * u[k]) - _load[k];
            }
        }
    }
}
