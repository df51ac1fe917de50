// Repairs a matrix whose answer is known, and prints the vector width, the provider and the median time.
// The same source runs under the JIT and under Native AOT, so the two can be compared. Arguments: the order, and mkl to use that provider.
using System.Diagnostics;
using System.Globalization;
using System.Runtime.Intrinsics;
using System.Text.Json;
using LqpAdm.Hpc;

int n = args.Length > 0 ? int.Parse(args[0], CultureInfo.InvariantCulture) : 200;

// Unit vectors at equal steps round a circle have a correlation matrix X of rank 2, and Z = I − 2X/n projects on its
// null space. X is the answer for X − Z with any diagonal, since Z is PSD and XZ = 0. So it is for X − ZSZ with S PSD.
var random = new Random(1);
double[] answer = new double[n * n], matrix = new double[n * n], repaired = new double[n * n], spike = new double[n];
for (int k = 0; k < answer.Length; k++)
{
    matrix[k] = answer[k] = Math.Cos(2 * Math.PI * ((k / n) - (k % n)) / n);
}

for (int term = 0; term < n; term++)
{
    double[] direction = [.. spike.Select(_ => random.NextDouble() - 0.5)];
    for (int i = 0; i < n; i++)
    {
        spike[i] = direction[i];
        for (int j = 0; j < n; j++)
        {
            spike[i] -= 2 * answer[(i * n) + j] * direction[j] / n;
        }
    }

    for (int i = 0; i < n; i++)
    {
        for (int j = 0; j < n; j++)
        {
            matrix[(i * n) + j] -= spike[i] * spike[j] / Math.Sqrt(n);
        }
    }
}

using var solver = new NearestCorrelationSolver(n, new SolverOptions { Provider = args is [_, "mkl"] ? EigenProvider.Mkl : EigenProvider.Auto });
solver.WarmUp();
List<double> times = [];
SolveResult result;
do
{
    long start = Stopwatch.GetTimestamp();
    result = solver.Solve(matrix, repaired);
    times.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
}
while (times.Sum() < 2000);

// By the later solves the JIT has finished optimising.
times.RemoveRange(0, times.Count / 2);

// The general solver too, on a complementarity problem whose answer is (4/3, 7/3).
var function = MonotoneOperator.Affine(LinearMap.Dense(2, 2, [2, 1, 1, 2]), new double[] { -5, -6 });
var problem = new Problem(new Block(Cone.Nonnegative(2), function));
using var general = new VariationalSolver(problem);
double[] x = new double[2];
bool complementary = general.Solve(x, [], []).Status == SolveStatus.Solved && double.Hypot(x[0] - (4.0 / 3), x[1] - (7.0 / 3)) < 1e-6;

// The problem is written as JSON without reflection, and its start comes back exactly.
using var written = new MemoryStream();
problem.WriteJson(written, x);
bool replayable = JsonElement.Parse(written.ToArray()).GetProperty("start").GetProperty("x")[0].GetDouble() == x[0];

double error = answer.Zip(repaired, (expected, found) => Math.Abs(expected - found)).Max();
int bits = Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : Vector128.IsHardwareAccelerated ? 128 : 64;
Console.WriteLine($"order {n}, {bits}-bit vectors, provider {solver.Provider}: {result.Status}, error {error:0.0e+0}, median {times.Order().ElementAt(times.Count / 2):0.000} ms");
return result.Status == SolveStatus.Solved && error < 1e-6 && complementary && replayable ? 0 : 1;
