namespace LqpAdm.Hpc;

/// <summary>The entry of a Jacobian that agrees least with finite differences.</summary>
public sealed class JacobianCheck
{
    internal JacobianCheck(bool passed, int row, int column, double given, double estimated) => (Passed, Row, Column, Given, Estimated) = (passed, row, column, given, estimated);

    /// <summary>Even this entry agrees to about four digits, or to the accuracy of the differences.</summary>
    public bool Passed { get; }

    /// <summary>The i of ∂fᵢ/∂uⱼ.</summary>
    public int Row { get; }

    /// <summary>The j of ∂fᵢ/∂uⱼ. In a PSD cone, entry j moves together with its mirror image, and the values are for both.</summary>
    public int Column { get; }

    /// <summary>The Jacobian's entry: 0 if the pattern leaves it out.</summary>
    public double Given { get; }

    /// <summary>The entry by finite differences.</summary>
    public double Estimated { get; }

    /// <summary>The outcome as a sentence.</summary>
    public override string ToString() =>
        Passed ? "The Jacobian agrees with finite differences." : $"The Jacobian has {Given:G6} in row {Row} and column {Column}, but finite differences give {Estimated:G6}.";
}
