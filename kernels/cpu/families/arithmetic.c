/* The loops over floats that many operations share. */
#include "kernels/cpu/loops/butterflies.h"
#include "kernels/cpu/loops/elements.h"
#include "kernels/cpu/loops/features.h"
#include "kernels/cpu/loops/halving.h"
#include "kernels/cpu/loops/products.h"
#include "kernels/cpu/loops/strips.h"

FILL_LOOPS(arithmetic)
{
    loops->lanes = LANES;
    loops->strip = STRIP;
    loops->add_products = add_products;
    loops->weigh_rows = weigh_rows;
    loops->add_lanes = add_lanes;
    loops->blend = blend;
    loops->multiply = multiply;
    loops->combine = combine;
    loops->dot = dot;
    loops->dots = dots;
    loops->weighted_error = weighted_error;
    loops->place = place;
    loops->palette_cost = palette_cost;
    loops->make_features = make_features;
    loops->pull_features = pull_features;
    loops->magnitudes = magnitudes;
    loops->magnitudes_adjoint = magnitudes_adjoint;
    loops->halve_row = halve_row;
    loops->double_row = double_row;
    loops->butterflies = butterflies;
    loops->turn_lines = turn_lines;
    loops->load_lines = load_lines;
    loops->store_lines = store_lines;
    loops->filter_lines = filter_lines;
    loops->add_filtered_lines = add_filtered_lines;
    loops->join_rows = join_rows;
    loops->part_rows = part_rows;
    loops->read_rows = read_rows;
    loops->write_rows = write_rows;
}
