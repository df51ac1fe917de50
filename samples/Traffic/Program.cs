// Traffic equilibrium on a made-up network: 1,000 cars an hour from town 0 to town 3, over six roads with hard capacities.
// The variables are the roads' flows. Traffic on one road slows the roads that must give way to it, but not the reverse,
// so the costs are asymmetric and the equilibrium minimises nothing.
using LqpAdm.Hpc;

const double Demand = 1000;
const int Roads = 6, Towns = 4;
int[] from = [0, 0, 1, 2, 1, 2], to = [1, 2, 2, 1, 3, 3], roads = [.. Enumerable.Range(0, Roads)];
double[] freeMinutes = [4, 6, 1, 1, 7, 4], capacity = [600, 700, 300, 300, 700, 550];

void Congestion(ReadOnlySpan<double> flow, Span<double> minutes)
{
    for (int k = 0; k < Roads; k++)
    {
        double load = flow[k] / capacity[k];
        minutes[k] = freeMinutes[k] * (1 + (0.5 * load) + (0.15 * Math.Pow(load, 4)));
    }
}

// Roads 2, 3 and 5 give way to roads 1, 0 and 4.
int[] minor = [2, 3, 5], major = [1, 0, 4];
double[] delay = [0.001, 0.001, 0.001];
var cost = MonotoneOperator.Sum(MonotoneOperator.Separable(Congestion), MonotoneOperator.Affine(LinearMap.Triplets(Roads, Roads, minor, major, delay)));

// A row for each town bounds what arrives less what leaves. The origin's is free, and at least the demand must reach town 3.
var balance = LinearMap.Triplets(Towns, Roads, [.. to, .. from], [.. roads, .. roads], [.. roads.Select(_ => 1.0), .. roads.Select(_ => -1.0)]);
double[] least = [double.NegativeInfinity, 0, 0, Demand], most = [double.PositiveInfinity, 0, 0, double.PositiveInfinity];

using var solver = new VariationalSolver(new Problem(new Block(Cone.Box(new double[Roads], capacity), cost, balance), null, least, most));
double[] flow = new double[Roads], arrival = new double[Towns], driving = new double[Roads];
SolveResult result = solver.Solve(flow, [], arrival);

// λ is the time to reach each town. On a full road, what its ends' times leave over the driving time is the queue.
Congestion(flow, driving);
for (int k = 0; k < minor.Length; k++)
{
    driving[minor[k]] += delay[k] * flow[major[k]];
}

Console.WriteLine($"{result.Status} in {result.Iterations} iterations; the trip takes {arrival[^1]:0.00} minutes");
double[] queue = [.. roads.Select(k => arrival[to[k]] - arrival[from[k]] - driving[k])];
foreach (int k in roads)
{
    Console.WriteLine($"{from[k]}→{to[k]}  {flow[k],6:0.0} of {capacity[k]}  driving {driving[k]:0.00}  queue {Math.Max(0, queue[k]):0.00}");
}

// Wardrop's principle: a road that is slower than the best way is empty, and only a full road has a queue.
bool wardrop = roads.All(k => Math.Abs(flow[k] - Math.Clamp(flow[k] + queue[k], 0, capacity[k])) < 1e-4);
return result.Status == SolveStatus.Solved && wardrop && Math.Abs(flow[4] + flow[5] - Demand) < 1e-4 ? 0 : 1;
