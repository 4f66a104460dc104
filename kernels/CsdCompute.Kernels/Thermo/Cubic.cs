namespace CsdCompute.Kernels.Thermo;

/// <summary>One phase's properties from the equation of state, at the temperature and pressure last set.</summary>
/// <remarks>Its scratch holds each component's √A, T d√A/dT at constant P / (RT)², B, and two arrays of work.</remarks>
internal readonly struct Cubic<T, TMemory>(Fluid fluid, TMemory memory)
    where T : struct, ILane<T>
    where TMemory : struct, IMemory<T, TMemory>
{
    /// <summary>Which root to take where there are two.</summary>
    public const int Liquid = 0, Vapour = 1, Stable = 2;

    [MethodImpl(AggressiveOptimization)]
    public void Set(T temperature, T pressure)
    {
        TMemory m = memory;
        T inverse = 1 / (temperature * Fluid.R), scale = T.Sqrt(pressure) * inverse;
        for (int i = 0, n = fluid.Components; i < n; i++)
        {
            T slope = memory.Constant(Fluid.At(i, Fluid.Slope)), root = T.Sqrt(temperature * (1 / memory.Constant(Fluid.At(i, Fluid.Tc))));
            T alpha = 1 + slope * (1 - root), size = scale * memory.Constant(Fluid.At(i, Fluid.RootA));
            m[i] = size * T.Abs(alpha);
            m[n + i] = size * slope * root * T.IfLess(alpha, 0, 0.5, -0.5);
            m[2 * n + i] = pressure * inverse * memory.Constant(Fluid.At(i, Fluid.B));
        }
    }

    /// <summary>Writes the logarithms of the fugacity coefficients of composition x.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Departure<T> Fugacities(TMemory x, int root, TMemory logs)
    {
        int n = fluid.Components;
        TMemory m = memory, weighted = m.From(3 * n), sums = m.From(4 * n);
        T a = 0, slope = 0, b = 0;
        for (int i = 0; i < n; i++) weighted[i] = x[i] * m[i];
        for (int i = 0; i < n; i++)
        {
            T sum = 0;
            for (int j = 0, row = fluid.Interaction(i, 0); j < n; j++) sum = T.MultiplyAdd(weighted[j], m.Constant(row + j), sum);
            sums[i] = sum;
            a = T.MultiplyAdd(weighted[i], sum, a);
            slope = T.MultiplyAdd(x[i] * m[n + i], sum + sum, slope);
            b = T.MultiplyAdd(x[i], m[2 * n + i], b);
        }
        T z = Root(a, b, root), repulsion = LaneMath.Log(z - b), attraction = Attraction(z, b), share = (z - 1 + attraction * a) / b;
        for (int i = 0; i < n; i++) logs[i] = m[2 * n + i] * share - repulsion - attraction * 2 * m[i] * sums[i];
        return new() { Z = z, A = a, B = b, Attraction = attraction, Ratio = z / b, Enthalpy = z - 1 + (slope - a) * attraction, Entropy = repulsion + slope * attraction };
    }

    /// <summary>
    /// Adds to the <paramref name="earlier"/> phases' a multiple of n ∂ln φi / ∂nj for the phase that <see cref="Fugacities"/> was last given.
    /// The symbols are those of Michelsen and Mollerup (2007), in units in which the volume is Z.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Curvature(Departure<T> phase, T weight, int earlier, TMemory matrix)
    {
        int n = fluid.Components;
        TMemory m = memory, b = m.From(2 * n), pressures = m.From(3 * n), sums = m.From(4 * n);
        T v = phase.Z, free = 1 / (v - phase.B), inverseB = 1 / phase.B, fV = -1 / ((v + phase.B * fluid.Delta1) * (v + phase.B * fluid.Delta2));
        T fVV = (v + v + phase.B * (fluid.Delta1 + fluid.Delta2)) * fV * fV, fB = -(phase.Attraction + v * fV) * inverseB, fBV = -(fV + fV + v * fVV) * inverseB;
        T half = (free * free + phase.A * (fB + fB + v * fBV) * inverseB) * 0.5, stiffness = 1 / T.Min(phase.A * fVV - free * free, -1e-12);
        for (int i = 0; i < n; i++)
        {
            T d = m[i] * sums[i] * 2;
            pressures[i] = free + b[i] * (free * free + phase.A * fBV) + d * fV;
            sums[i] = free - fB * d + half * b[i];
            T pressure = pressures[i] * stiffness, attraction = phase.Attraction * m[i] * -2;
            for (int j = 0; j <= i; j++)
            {
                T entry = weight * (1 + b[i] * sums[j] + b[j] * sums[i] + attraction * m[j] * m.Constant(fluid.Interaction(i, j)) + pressure * pressures[j]);
                matrix[j * n + i] = matrix[i * n + j] = earlier > 0 ? matrix[i * n + j] + entry : entry;
            }
        }
    }

    /// <summary>Writes a <see cref="Phase"/>. Each pure ideal gas has no enthalpy and no entropy at 298.15 K and 101,325 Pa.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Describe(TMemory x, T amount, Departure<T> departure, T temperature, T pressure, TMemory phase)
    {
        T t = temperature * 1e-3, logT = LaneMath.Log(t), enthalpy = departure.Enthalpy * temperature * Fluid.R, entropy = (departure.Entropy - LaneMath.Log(pressure * (1 / 101325.0))) * Fluid.R;
        for (int i = 0; i < fluid.Components; i++)
        {
            T h = 0, s = 0;
            for (int k = 6; k >= 0; k--)
            {
                double cp = memory.Constant(Fluid.At(i, Fluid.Cp + k));
                h = (h + cp * 1000 / (k + 1)) * t;
                s = k > 0 ? (s + cp / k) * t : s + logT * cp;
            }
            enthalpy += x[i] * (h - memory.Constant(Fluid.At(i, Fluid.Enthalpy)));
            entropy += x[i] * (s - memory.Constant(Fluid.At(i, Fluid.Entropy)) - LaneMath.Log(T.Max(x[i], 1e-300)) * Fluid.R);
            phase[Phase.Fractions + i] = amount * x[i];
        }
        phase[Phase.Amount] = amount;
        phase[Phase.Enthalpy] = amount * enthalpy;
        phase[Phase.Entropy] = amount * entropy;
        phase[Phase.Volume] = amount * departure.Z * temperature * Fluid.R / pressure;
    }

    [MethodImpl(AggressiveOptimization)]
    private T Attraction(T z, T b) => LaneMath.Log((z + b * fluid.Delta1) / (z + b * fluid.Delta2)) / (b * (fluid.Delta1 - fluid.Delta2));

    /// <summary>Every physical root lies between B and 1 + B. From one of those ends Newton's method meets no inflection, and so cannot miss.</summary>
    [MethodImpl(AggressiveOptimization)]
    private T Root(T a, T b, int root)
    {
        double u = fluid.Delta1 + fluid.Delta2, w = fluid.Delta1 * fluid.Delta2;
        T c2 = b * (u - 1) - 1, c1 = a + b * (b * (w - u) - u), c0 = -b * (a + b * (b + 1) * w), middle = T.Max(c2 * (-1 / 3.0), b);
        T z = T.IfLess(((middle + c2) * middle + c1) * middle + c0, 0, b + 1, b);
        for (int iteration = 0; iteration < 60; iteration++)
        {
            T step = (((z + c2) * z + c1) * z + c0) / T.Max((z * 3 + c2 + c2) * z + c1, 1e-14);
            z -= step;
            if (T.LanesLess(z * 1e-9, T.Abs(step)) == 0) break;
        }

        // The other two roots, in the forms that lose no digits when either they or this one are tiny.
        T product = -c0 / z, half = T.IfLess(z, middle, -c2 - z, (c1 - product) / z) * 0.5, discriminant = half * half - product;
        T larger = T.Max(half + T.Sqrt(T.Max(discriminant, 0)), 1e-300), smaller = product / larger, three = T.IfLess(0, discriminant, T.IfLess(b, T.Min(smaller, larger), 1, 0), 0);
        T liquid = T.IfLess(three, 0.5, z, T.Min(z, smaller)), vapour = T.IfLess(three, 0.5, z, T.Max(z, larger));
        return root == Liquid ? liquid : root == Vapour ? vapour : T.IfLess(Gibbs(liquid, a, b), Gibbs(vapour, a, b), liquid, vapour);
    }

    [MethodImpl(AggressiveOptimization)]
    private T Gibbs(T z, T a, T b) => z - LaneMath.Log(z - b) - a * Attraction(z, b);
}

/// <summary>A phase's compressibility, its v / b, and how far its h / RT and s / R lie from the ideal gas's.</summary>
internal struct Departure<T>
    where T : struct, ILane<T>
{
    public T Z, Ratio, Enthalpy, Entropy;

    /// <summary>The terms of the equation that gave them.</summary>
    public T A, B, Attraction;
}
