using LqpAdm.Hpc.Cli.Problems;
using LqpAdm.Hpc.Cli.Tables;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Perf.Sparse;

/// <summary>The pattern of [Q, Aᵀ; A, 0] for the quadratic program in a file.</summary>
internal static class KktPattern
{
    /// <summary>The order, and the entries under the diagonal.</summary>
    public static (int Order, List<(int, int)> Edges) Read(string path)
    {
        Block block = ProblemReader.Read(path, new ReadOptions(), Console.Error.WriteLine).Problem.X;
        SparseRows hessian = block.Function.Matrix!.Compressed, constraints = block.Map!.Compressed;
        List<(int, int)> edges = [];
        for (int i = 0, n = hessian.RowCount; i < n + constraints.RowCount; i++)
        {
            int[] columns = [.. i < n ? hessian.ColumnsOf(i) : constraints.ColumnsOf(i - n)];
            edges.AddRange(columns.Where(j => j < i).Select(j => (i, j)));
        }

        return (hessian.RowCount + constraints.RowCount, edges);
    }
}
