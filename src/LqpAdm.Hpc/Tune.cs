namespace LqpAdm.Hpc;

internal static class Tune
{
    public static readonly bool Trace = Get("TRACE", 0) > 0;
    public static readonly double Embed = Get("EMBED", 1), A = Get("TA", 0), B = Get("TB", 0), C = Get("TC", 0), D = Get("TD", 0), E = Get("TE", 0), F = Get("TF", 0), G = Get("TG", 0), H = Get("TH", 0), R = Get("TR", 0), S = Get("TS", 0), U = Get("TU", 0), W = Get("TW", 0);

    private static Dictionary<string, double>? s_seen;

    public static double Get(string name, double fallback) => (s_seen ??= []).TryGetValue(name, out double v) ? v : s_seen[name] = Read(name, fallback);

    private static double Read(string name, double fallback) => Environment.GetEnvironmentVariable(name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : fallback;
}
