namespace LqpAdm.Hpc.Perf;

/// <summary>Makes a public static method that takes the remaining arguments a command of the benchmark program.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class CommandAttribute(string name) : Attribute
{
    public string Name { get; } = name;
}
