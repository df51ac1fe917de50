namespace LqpAdm.Hpc.InteriorPoint;

internal static class Tuning
{
    public static readonly bool Trace = Environment.GetEnvironmentVariable("T_TRACE") is not null;
    public static readonly Dictionary<string, double> Values = [];

    public static double Get(string name, double value) => Values.Count == 0 ? value : Values.GetValueOrDefault(name, value);
}
