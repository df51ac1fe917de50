using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.ActiveSet;

/// <summary>
/// Splits the variables of an affine problem into those on M's diagonal, and slacks. A slack meets nothing but one row, so it is only
/// a way of giving that row a range.
/// </summary>
/// <param name="Curved">The variables on M's diagonal.</param>
/// <param name="Places">Each variable's place among those, or −1 for a slack.</param>
/// <param name="SlackOf">Each row's slack, or −1 for an equation.</param>
internal sealed record SlackColumns(int[] Curved, int[] Places, int[] SlackOf)
{
    /// <summary>Null if some variable is neither, or a row has two slacks. M is then singular. The maps must be stored.</summary>
    public static SlackColumns? Of(ProblemModel model)
    {
        int[] places = new int[model.Variables], rowsMet = new int[model.Variables], slackOf = new int[model.Rows];
        List<int> curved = [];
        Array.Fill(slackOf, -1);
        foreach (BlockModel block in model.Blocks)
        {
            int first = block.Range.Start.Value;
            SparseRows matrix = block.Matrix.Compressed, map = block.Map.Compressed;
            for (int j = 0; j < block.Size; j++)
            {
                places[first + j] = matrix.ColumnsOf(j).IsEmpty ? -1 : curved.Count;
                curved.AddRange(places[first + j] < 0 ? [] : [first + j]);
            }

            for (int i = 0; i < model.Rows; i++)
            {
                foreach (int j in map.ColumnsOf(i))
                {
                    if (places[first + j] < 0 && (rowsMet[first + j]++ > 0 || slackOf[i] >= 0))
                    {
                        return null;
                    }

                    slackOf[i] = places[first + j] < 0 ? first + j : slackOf[i];
                }
            }

            foreach (int j in matrix.Columns)
            {
                if (places[first + j] < 0)
                {
                    return null;
                }
            }
        }

        return curved.Count + slackOf.Count(slack => slack >= 0) == model.Variables ? new([.. curved], places, slackOf) : null;
    }
}
