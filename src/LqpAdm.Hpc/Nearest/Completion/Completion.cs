namespace LqpAdm.Hpc;

/// <summary>How the unknown entries of a matrix, those of weight zero, are filled in.</summary>
public enum Completion
{
    /// <summary>By the nearest valid matrix. The known entries move if they must, and an unknown one stays near its input value if it can.</summary>
    Nearest,

    /// <summary>
    /// By the definite matrix of largest determinant, which assumes no dependence beyond what is known. The known entries never move,
    /// and if they admit no definite completion the status is <see cref="SolveStatus.Infeasible"/>.
    /// </summary>
    MaxDeterminant,
}
