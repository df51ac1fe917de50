namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

internal enum Grade
{
    Right,

    /// <summary>A false verdict, or a true one with a bad point or ray. Being ill-posed is no excuse.</summary>
    Wrong,

    /// <summary>No verdict, though one with an exact certificate exists.</summary>
    NoVerdict,

    /// <summary>No verdict, and none with an exact certificate exists.</summary>
    IllPosed,
}

/// <summary>The grade of a solve, and the reason for it.</summary>
internal sealed record Judgement(Grade Grade, string Reason);
