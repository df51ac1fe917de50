namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>A row of A, with its bounds.</summary>
internal sealed record TinyRow(double[] Entries, Interval Bounds);
