using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// One merge of divide and conquer: the eigenproblem of D + ρ z zᵀ, where D holds the children's eigenvalues. A pair is
/// deflated, and passes through as it is, when its entry of z is negligible or can be rotated into a close neighbour's.
/// The rest go to the secular equation.
/// </summary>
internal static unsafe class Merge<T>
    where T : struct, ILanes<T>
{
    private const double RootsPerPart = 48;

    /// <summary>Replaces the children's entries in the tree's arrays by the node's. False if a root is not found.</summary>
    [MethodImpl(Compile.Hot)]
    public static bool Run(in MergeTree tree, MergeNode* node, double* scratch, ThreadTeam? team)
    {
        int size = node->Size, left = node->Left->Size;
        nint room = node->Room;
        double* values = tree.Values + node->Start, first = tree.First + node->Start, last = tree.Last + node->Start;
        int* ascending = tree.Ascending + node->Start, sources = node->Sources;

        // These four are by row of U. The top and bottom rows are those of diag(Q₁, Q₂).
        double* d = scratch, z = d + room, top = z + room, bottom = top + room;
        double sign = node->Coupling < 0 ? -1 : 1, rho = Math.Abs(node->Coupling);
        for (int i = 0; i < left; i++)
        {
            (d[i], z[i], top[i], bottom[i]) = (values[i], last[i], first[i], 0);
        }

        for (int i = left; i < size; i++)
        {
            (d[i], z[i], top[i], bottom[i]) = (values[i], sign * first[i], 0, last[i]);
            ascending[i] += left;
        }

        var rows = (int*)(bottom + room);
        Interleave(d, ascending, left, size, rows);
        double norm = double.MaxNative(rho, double.MaxNative(Math.Abs(d[rows[0]]), Math.Abs(d[rows[size - 1]])));
        Deflate(node, rows, d, z, top, bottom, (4 * MergeTree.Roundoff * norm) + Tridiagonalisation.Negligible);

        int roots = node->Roots;
        double scale = Normaliser(norm), unscale = 1 / scale;
        var secular = new SecularEquation<T>(node, rho * scale, bottom + (2 * room));
        for (int i = 0; i < roots; i++)
        {
            int row = sources[i];
            secular.SetPole(i, d[row] * scale, z[row], top[row], bottom[row]);
        }

        if (roots > 0 && !secular.Solve(team, team?.PartsFor(roots, RootsPerPart) ?? 1, needsEnds: node != tree.Root))
        {
            return false;
        }

        for (int slot = 0; slot < roots; slot++)
        {
            values[slot] = (node->Origins[slot] + node->Offsets[slot]) * unscale;
            (first[slot], last[slot], rows[slot]) = (secular.First[slot], secular.Last[slot], slot);
        }

        for (int slot = roots; slot < size; slot++)
        {
            int row = sources[slot];
            (values[slot], first[slot], last[slot], rows[slot]) = (d[row], top[row], bottom[row], size - 1 - slot + roots);
        }

        Interleave(values, rows, roots, size, ascending);
        return true;
    }

    // Merges two runs of indices, each ascending in key.
    [MethodImpl(Compile.Hot)]
    private static void Interleave(double* keys, int* runs, nint split, nint count, int* merged)
    {
        nint i = 0, j = split;
        while (i < split && j < count)
        {
            int a = runs[i], b = runs[j], second = keys[b] < keys[a] ? 1 : 0;
            *merged++ = a + ((b - a) & -second);
            j += second;
            i += 1 - second;
        }

        for (nint rest = i < split ? i : j, end = i < split ? split : count; rest < end; rest++)
        {
            *merged++ = runs[rest];
        }
    }

    // Visits the rows in ascending order, and files each as a pole or as deflated.
    [MethodImpl(Compile.Hot)]
    private static void Deflate(MergeNode* node, int* rows, double* d, double* z, double* top, double* bottom, double tolerance)
    {
        int size = node->Size, roots = 0, free = size;
        int* sources = node->Sources;
        double rho = Math.Abs(node->Coupling);
        for (int k = 0; k < size; k++)
        {
            int row = rows[k], deflated = row;
            if (rho * Math.Abs(z[row]) > tolerance)
            {
                int near = roots > 0 ? sources[roots - 1] : row;
                double gap = d[row] - d[near], squares = (z[near] * z[near]) + (z[row] * z[row]);

                // Rotating z(near) away would leave gap · cosine · sine off the diagonal.
                if (roots == 0 || Math.Abs(gap * z[near] * z[row]) > tolerance * squares)
                {
                    sources[roots++] = row;
                    continue;
                }

                double length = Math.Sqrt(squares), c = z[row] / length, s = z[near] / length, move = s * s * gap;
                node->Rotations[node->RotationCount++] = new MergeNode.Rotation { Deflated = near, Kept = row, Cosine = c, Sine = s };
                (d[near], d[row], z[row]) = (d[near] + move, double.MaxNative(d[near], d[row] - move), length);
                (top[near], top[row]) = ((c * top[near]) - (s * top[row]), (s * top[near]) + (c * top[row]));
                (bottom[near], bottom[row]) = ((c * bottom[near]) - (s * bottom[row]), (s * bottom[near]) + (c * bottom[row]));
                (sources[roots - 1], deflated) = (row, near);
            }

            int slot = --free;
            for (; slot + 1 < size && d[sources[slot + 1]] > d[deflated]; slot++)
            {
                sources[slot] = sources[slot + 1];
            }

            sources[slot] = deflated;
        }

        node->Roots = roots;
    }
}
