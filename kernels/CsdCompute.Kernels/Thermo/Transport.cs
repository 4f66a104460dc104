namespace CsdCompute.Kernels.Thermo;

/// <summary>A phase's viscosity in Pa s and conductivity in W/(m K), from its composition, temperature and shifted molar volume.</summary>
internal readonly struct Transport<T, TMemory>(int components, TMemory x)
    where T : struct, ILane<T>
    where TMemory : struct, IMemory<T, TMemory>
{
    /// <summary>The mean of a component's constant, by moles.</summary>
    [MethodImpl(AggressiveOptimization)]
    public T Mean(int field)
    {
        T sum = 0;
        for (int i = 0; i < components; i++) sum = T.MultiplyAdd(x[i], x.Constant(Fluid.At(i, field)), sum);
        return sum;
    }

    /// <summary>The dilute gas's, by Stiel and Thodos with Herning and Zipperer's mixing.</summary>
    [MethodImpl(AggressiveOptimization)]
    public T DiluteViscosity(T temperature)
    {
        T sum = 0, weights = 0;
        for (int i = 0; i < components; i++)
        {
            T reduced = temperature * (1 / x.Constant(Fluid.At(i, Fluid.Tc))), weight = x[i] * Math.Sqrt(x.Constant(Fluid.At(i, Fluid.MolarMass)));
            T power = Power(T.IfLess(1.5, reduced, reduced * 4.58 - 1.67, reduced), T.IfLess(1.5, reduced, 0.625, 0.94));
            sum += weight * power * T.IfLess(1.5, reduced, 17.78e-8, 34e-8) * (1 / x.Constant(Fluid.At(i, Fluid.Xi)));
            weights += weight;
        }
        return sum / weights;
    }

    /// <summary>Lohrenz, Bray and Clark (1964).</summary>
    [MethodImpl(AggressiveOptimization)]
    public T Viscosity(T dilute, T volume)
    {
        T r = Mean(Fluid.Vc) / volume, p = (((r * 0.0093724 - 0.040758) * r + 0.058533) * r + 0.023364) * r + 0.1023, atmospheres = Mean(Fluid.Pc) * (1 / 101325.0);
        return dilute + (p * p * p * p - 1e-4) * 1e-3 * Group(Mean(Fluid.Tc), 1 / Mean(Fluid.MolarMass), atmospheres);
    }

    /// <summary>The modified Eucken rule and Stiel and Thodos's excess, with Yorizane's mixing. Zc is the mean of the components' own, so that a pure fluid keeps its constants.</summary>
    [MethodImpl(AggressiveOptimization)]
    public T Conductivity(T dilute, T temperature, T volume)
    {
        T vc = 0, tc = 0, cp = 0, mass = Mean(Fluid.MolarMass), zc = 0;
        for (int k = 6; k >= 0; k--) cp = cp * temperature * 1e-3 + Mean(Fluid.Cp + k);
        for (int i = 0; i < components; i++)
        {
            zc += x[i] * (x.Constant(Fluid.At(i, Fluid.Pc)) * x.Constant(Fluid.At(i, Fluid.Vc)) / (Fluid.R * x.Constant(Fluid.At(i, Fluid.Tc))));
            for (int j = 0; j < components; j++)
            {
                double side = (x.Constant(Fluid.At(i, Fluid.RootVc)) + x.Constant(Fluid.At(j, Fluid.RootVc))) * 0.5;
                T part = x[i] * x[j] * (side * side * side);
                vc += part;
                tc += part * Math.Sqrt(x.Constant(Fluid.At(i, Fluid.Tc)) * x.Constant(Fluid.At(j, Fluid.Tc)));
            }
        }
        tc /= vc;
        return ((cp - Fluid.R) * 1.32 + 1.77 * Fluid.R) * dilute * 1000 / mass + Excess(vc / volume) * Group(tc, mass, zc * tc * (Fluid.R * 1e-5) / vc) / (zc * zc * zc * zc * zc * 210);
    }

    /// <summary>
    /// Those methods fail on cold liquids, so the pure liquids' fits take over: wholly below 0.8 of the mean critical temperature, and not at all above 0.9.
    /// Components without fits weaken that by their share.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void UseLiquidFits(T temperature, ref T viscosity, ref T conductivity)
    {
        T logarithm = 0, resistance = 1e-300, mass = 1e-300, fitted = Mean(Fluid.HasFits);
        for (int i = 0; i < components; i++)
        {
            if (x.Constant(Fluid.At(i, Fluid.HasFits)) < 0.5) continue;
            T t = T.Min(T.Max(temperature, x.Constant(Fluid.At(i, Fluid.FitFrom))), x.Constant(Fluid.At(i, Fluid.FitTo))) * 0.01, inverse = 1 / t, mu = 0, lambda = 0;
            for (int k = 4; k >= 0; k--) mu = T.MultiplyAdd(mu, inverse, x.Constant(Fluid.At(i, Fluid.Viscosity + k)));
            for (int k = 2; k >= 0; k--) lambda = T.MultiplyAdd(lambda, t, x.Constant(Fluid.At(i, Fluid.Conductivity + k)));
            T part = x[i] * x.Constant(Fluid.At(i, Fluid.MolarMass));
            logarithm += x[i] * mu;
            resistance += part / (lambda * lambda);
            mass += part;
        }
        T cold = T.Min(T.Max(9 - temperature * 10 / Mean(Fluid.Tc), 0), 1), weight = fitted * cold * cold * (3 - cold - cold);
        viscosity += weight * (LaneMath.Exp(logarithm / T.Max(fitted, 1e-300)) - viscosity);
        conductivity += weight * (T.Sqrt(mass / resistance) - conductivity);
    }

    [MethodImpl(AggressiveOptimization)]
    private static T Excess(T r) => T.IfLess(r, 0.5, 1.22e-2, T.IfLess(r, 2, 1.14e-2, 2.60e-3))
        * (LaneMath.Exp(r * T.IfLess(r, 0.5, 0.535, T.IfLess(r, 2, 0.67, 1.155))) + T.IfLess(r, 0.5, -1, T.IfLess(r, 2, -1.069, 2.016)));

    /// <summary>(Tc M³ / Pc⁴)^(−1/6).</summary>
    [MethodImpl(AggressiveInlining)]
    private static T Group(T tc, T mass, T pc) => Power(tc * mass * mass * mass / (pc * pc * pc * pc), -1 / 6.0);

    [MethodImpl(AggressiveOptimization)]
    private static T Power(T a, T exponent) => LaneMath.Exp(LaneMath.Log(a) * exponent);
}
