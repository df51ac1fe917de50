using System.Globalization;
using System.Reflection;
using BenchmarkDotNet.Running;
using LqpAdm.Hpc.Perf;
using LqpAdm.Hpc.Perf.Engine;
using LqpAdm.Hpc.Perf.Nearest;

// dotnet run -c Release --project perf -- --filter '*Dense*'   for BenchmarkDotNet's classes, or
// dotnet run -c Release --project perf -- latency              for one of these, which need more than a mean time.
Dictionary<string, Action<string[]>> commands = new()
{
    ["latency"] = _ => Latency.Run(),
    [Latency.FirstCallCommand] = Latency.FirstCall,
    ["paper"] = _ => PaperIteration.Run(),
    ["repair"] = _ => RepairRuns.Run(),
    ["large"] = RepairRuns.Large,
    ["sparse"] = sizes => SparseScaling.Run(sizes.Length > 0 ? sizes.Select(int.Parse) : [10_000, 100_000, 1_000_000, 10_000_000]),
};

foreach (MethodInfo method in typeof(ShortRuns).Assembly.GetTypes().SelectMany(type => type.GetMethods(BindingFlags.Public | BindingFlags.Static)))
{
    if (method.GetCustomAttribute<CommandAttribute>() is { } marked)
    {
        commands[marked.Name] = method.CreateDelegate<Action<string[]>>();
    }
}

CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
if (args.Length > 0 && commands.TryGetValue(args[0], out Action<string[]>? command))
{
    command(args[1..]);
    return 0;
}

var summaries = BenchmarkSwitcher.FromAssembly(typeof(ShortRuns).Assembly).Run(args, new ShortRuns());
return summaries.Any(summary => summary.HasCriticalValidationErrors || summary.Reports.Any(report => !report.Success)) ? 1 : 0;
