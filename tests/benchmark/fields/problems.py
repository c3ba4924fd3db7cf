"""PROBLEMS maps each problem's name to a function that returns its Case."""

import diffusion
import networks
import quantum
import stochastic
import waves

PROBLEMS = {
    problem.__name__: problem
    for problem in (
        waves.acoustics,
        waves.impact,
        waves.cables,
        stochastic.gene,
        stochastic.repair_shop,
        stochastic.basket_option,
        diffusion.casting,
        diffusion.stirred_tank,
        diffusion.aquifer,
        diffusion.bonded_grains,
        diffusion.levy_flights,
        quantum.hubbard_quench,
        quantum.spin_glass,
        networks.rumour,
        networks.influence,
        networks.diffusion_map,
    )
}
