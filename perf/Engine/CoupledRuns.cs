using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Perf.Engine;

/// <summary>The paper's method, at its defaults, on ill-conditioned sparse blocks, with the variables as stated and shuffled.</summary>
internal static class CoupledRuns
{
    [Command("coupled")]
    public static void Run(string[] names)
    {
        Console.WriteLine("| Problem | Variables | Order | Status | Iterations | Factorisations | Error | Set-up, s | Solve, s |\n|---|--:|---|---|--:|--:|--:|--:|--:|");
        (string Name, Func<Boxed> Make, Func<Boxed, double[], double> Error)[] cases =
        [
            ("regions", () => Boxed.Regions(126), Boxed.RegionsError),
            ("torsion", () => Boxed.Torsion(100_000), Boxed.TorsionError),
            ("plate", () => Boxed.Plate(100), Boxed.PlateError),
        ];
        foreach ((string name, Func<Boxed> make, Func<Boxed, double[], double> error) in cases.Where(known => names.Length == 0 || names.Contains(known.Name)))
        {
            Boxed stated = make();
            foreach (Boxed model in new[] { stated, stated.Shuffled(1) })
            {
                (Problem problem, double[] x, SolveResult result) = (model.Problem(), new double[model.Q.Length], default);
                VariationalSolver? created = null;
                double setUp = IterationClock.Seconds(() => created = new VariationalSolver(problem, new() { Method = SolveMethod.LqpAdm }));
                using VariationalSolver solver = created!;
                double solve = Enumerable.Range(0, 2).Min(_ => IterationClock.Seconds(() =>
                {
                    Array.Clear(x);
                    result = solver.Solve(x, [], []);
                }));
                Console.WriteLine(
                    $"| {name} | {x.Length:N0} | {(model == stated ? "stated" : "shuffled")} | {result.Status} | {result.Iterations} | {result.Factorisations} | {error(model, x):0e0} | {setUp:0.00} | {solve:0.000} |");
            }
        }
    }
}
