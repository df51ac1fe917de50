namespace LqpAdm.Hpc.Nearest;

/// <summary>One kind of answer to a <see cref="RepairInput"/>, with the method that finds it. A constructor only reserves memory.</summary>
internal interface IRepairKind
{
    /// <summary>Answers the input as it was last read.</summary>
    /// <param name="destination">Holds the lower triangle of the nearest point of the boxes, and receives that of the answer.</param>
    /// <param name="warm">Whether to start from where the last solve ended.</param>
    /// <param name="budget">The limits of the solve.</param>
    SolveResult Solve(Span<double> destination, bool warm, in Budget budget);

    /// <summary>Makes the next solve start cold, even if it asks for a warm start.</summary>
    void Forget()
    {
    }

    /// <summary>Announces a round of the warm-up, so that the rounds between them can reach every method.</summary>
    void Rehearse(int round)
    {
    }

    /// <summary>
    /// After <see cref="SolveStatus.Infeasible"/>, writes the packed S, in the caller's units, whose inner product is positive with every valid
    /// matrix and negative with every matrix in the boxes. It is zero if the conflict was found without one.
    /// </summary>
    void WriteCertificate(Span<double> certificate) => certificate.Clear();
}
