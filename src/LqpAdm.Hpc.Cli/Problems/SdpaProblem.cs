namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>
/// SDPA's problem, to minimise cᵀx with ΣFᵢxᵢ − F₀ ⪰ 0. The library gets its dual, to maximise ⟨F₀, Y⟩ over Y ⪰ 0 with ⟨Fᵢ, Y⟩ = cᵢ.
/// </summary>
/// <param name="dual">The library's problem, whose b is <paramref name="c"/> itself.</param>
/// <param name="c">The costs.</param>
/// <param name="blocks">The order of each block: negative for a diagonal one.</param>
internal sealed class SdpaProblem(Problem dual, double[] c, int[] blocks) : DualStatedProblem(dual, c)
{
    public static long Entries(int order) => order < 0 ? -order : (long)order * order;

    public override string DescribeInFile(int entry)
    {
        if (entry < Problem.Constraints)
        {
            return $"variable {entry + 1}";
        }

        int place = entry - Problem.Constraints;
        int block = 0;
        while (place >= Entries(blocks[block]))
        {
            place -= (int)Entries(blocks[block++]);
        }

        int order = blocks[block];
        (int row, int column) = order < 0 ? (place, place) : Math.DivRem(place, order);
        return $"entry ({row + 1}, {column + 1}) of block {block + 1}";
    }
}
