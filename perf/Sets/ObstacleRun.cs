using System.Diagnostics;
using LqpAdm.Hpc.Tests.Modelling;

namespace LqpAdm.Hpc.Perf.Sets;

/// <summary>obstacle [sides...]: the nonlinear obstacle problem, solved from its sparsity pattern alone at default settings.</summary>
internal static class ObstacleRun
{
    [Command("obstacle")]
    public static void Run(string[] sides)
    {
        Console.WriteLine($"{"variables",9} {"status",-10} {"method",-14} {"iter",6} {"factor",6} {"error",8} {"MB",7} {"seconds",8}");
        foreach (int side in sides.Length > 0 ? sides.Select(int.Parse) : [75, 150, 300])
        {
            var obstacle = new Obstacle(side);
            double[] u = new double[side * side];
            long start = Stopwatch.GetTimestamp();
            using var solver = new VariationalSolver(obstacle.Problem);
            SolveResult result = solver.Solve(u, [], []);
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds, megabytes = VariationalSolver.GetWorkspaceBytes(obstacle.Problem) / 1e6;
            Console.WriteLine($"{u.Length,9} {result.Status,-10} {result.Method,-14} {result.Iterations,6} {result.Factorisations,6} {obstacle.Error(u),8:0.0e+0} {megabytes,7:0.0} {seconds,8:0.00}");
        }
    }
}
