namespace LqpAdm.Hpc.InteriorPoint;

internal static class Tuning
{
    public static readonly int Refinements = (int)Get("REF", 5);
    public static readonly bool Trace = Get("TRACE", 0) > 0;

    public static double Get(string name, double value) =>
        Environment.GetEnvironmentVariable("T_" + name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : value;
}
