using System.Numerics;

namespace LqpAdm.Hpc.Tests.Conic;

/// <summary>
/// One time step of unit spheres that are stacked in a cubic lattice on the ground, with Coulomb friction as a cone complementarity
/// problem (Anitescu and Tasora). A contact's impulse is (normal, tangential / friction), so that it lies in a standard cone.
/// </summary>
internal sealed class SphereStack
{
    /// <summary>What gravity adds to a velocity in one step.</summary>
    public const double Fall = 0.0981;

    private const double Friction = 0.4, Inertia = 0.4;

    // D, which takes the impulses to each sphere's momentum and angular momentum.
    private readonly List<(int Freedom, int Impulse, double Value)> _entries = [];
    private readonly double[] _inertias, _free;

    /// <summary>The masses are spread evenly over the logarithms from 1 to 1,000. The spheres start with random velocities up to the stir.</summary>
    public SphereStack(int seed, int width, int height, double stir)
    {
        var random = new Random(seed);
        int layer = width * width;
        Masses = [.. Enumerable.Range(0, layer * height).Select(_ => Math.Pow(1000, random.NextDouble()))];
        (Masses[0], Masses[^1]) = (1, 1000);
        _inertias = [.. Masses.SelectMany(mass => new[] { mass, mass, mass, Inertia * mass, Inertia * mass, Inertia * mass })];
        _free = [.. _inertias.Select((_, k) => (stir * ((2 * random.NextDouble()) - 1)) - (k % 6 == 2 ? Fall : 0))];
        for (int sphere = 0; sphere < Masses.Length; sphere++)
        {
            Touch(sphere, sphere - layer, Vector3.UnitZ, Vector3.UnitX);
            if (sphere % width > 0)
            {
                Touch(sphere, sphere - 1, Vector3.UnitX, Vector3.UnitY);
            }

            if (sphere % layer >= width)
            {
                Touch(sphere, sphere - width, Vector3.UnitY, Vector3.UnitZ);
            }
        }
    }

    public double[] Masses { get; }

    public int Contacts { get; private set; }

    private Cone Cones => Cone.Product([.. Enumerable.Repeat(Cone.SecondOrder(3), Contacts)]);

    /// <summary>In the impulses alone, with the Delassus matrix DᵀM⁻¹D.</summary>
    public Problem InImpulses()
    {
        var products = _entries.GroupBy(entry => entry.Freedom)
            .SelectMany(row => row.SelectMany(a => row.Select(b => (a.Impulse, b.Impulse, a.Value * b.Value / _inertias[row.Key])))).ToArray();
        return new(new Block(Cones, MonotoneOperator.Affine(Map(3 * Contacts, 3 * Contacts, products), Slips(new double[3 * Contacts]))));
    }

    /// <summary>With the velocities as a second block, and the balance of momentum as rows.</summary>
    public Problem WithVelocities() => new(
        new Block(Cones, MonotoneOperator.Affine(null, new double[3 * Contacts]), Map(_free.Length, 3 * Contacts, [.. _entries])),
        new Block(Cone.Free(_free.Length), MonotoneOperator.Affine(LinearMap.Diagonal(_inertias), new double[_free.Length]), LinearMap.Diagonal([.. _inertias.Select(mass => -mass)])),
        _free.Zip(_inertias, (velocity, mass) => -mass * velocity).ToArray());

    /// <summary>The relative velocity at each contact after these impulses, as (normal, friction · tangential).</summary>
    public double[] Slips(double[] impulses)
    {
        double[] velocities = [.. _free], slips = new double[3 * Contacts];
        _entries.ForEach(entry => velocities[entry.Freedom] += entry.Value * impulses[entry.Impulse] / _inertias[entry.Freedom]);
        _entries.ForEach(entry => slips[entry.Impulse] += entry.Value * velocities[entry.Freedom]);
        return slips;
    }

    private static LinearMap Map(int rows, int columns, (int Row, int Column, double Value)[] entries) =>
        LinearMap.Triplets(rows, columns, [.. entries.Select(entry => entry.Row)], [.. entries.Select(entry => entry.Column)], [.. entries.Select(entry => entry.Value)]);

    // The normal points from the other sphere, which is the ground if its number is negative, to this one.
    private void Touch(int sphere, int other, Vector3 normal, Vector3 tangent)
    {
        Vector3[] frame = [normal, tangent, Vector3.Cross(normal, tangent)];
        for (int k = 0; k < 18; k++)
        {
            (int axis, int freedom) = Math.DivRem(k, 6);
            double value = (axis == 0 ? 1 : Friction) * (freedom < 3 ? frame[axis][freedom] : Vector3.Cross(frame[axis], normal)[freedom - 3]);
            _entries.AddRange(value == 0 ? [] : [((6 * sphere) + freedom, (3 * Contacts) + axis, value)]);
            _entries.AddRange(value == 0 || other < 0 ? [] : [((6 * other) + freedom, (3 * Contacts) + axis, freedom < 3 ? -value : value)]);
        }

        Contacts++;
    }
}
