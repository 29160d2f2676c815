/* The `gram` filter: collects an exemplar, and then emits a new texture with its statistics. */
#include "filters/filter.h"

#include "filters/gram/evaluator.h"
#include "filters/gram/synthesis.h"
#include "filters/report.h"

#include <string.h>

enum { USUAL_RESTARTS = 2 };

typedef struct Gram {
    GramOptions options;
    Stream *stream;
    Exemplars exemplars;
    Network network;
    bool opened;
    Synthesis synthesis;
} Gram;

#define FIELD(name) offsetof(GramOptions, name)
#define CHOICES(...)                                                                               \
    .choices = (const char *const[])                                                               \
    {                                                                                              \
        __VA_ARGS__, NULL                                                                          \
    }

// clang-format off
static const Option options[] = {
    SAMPLE_OPTIONS(FIELD(texture)),
    {{"preset", "sets the options left at auto, and how rich the pyramid's features are",
      MOTTLE_OPTION_CHOICE, "default", CHOICES("default", "paper", "fast", "best", "gatys", "vacher")}, FIELD(preset)},
    {{"stats", "the statistics to match", MOTTLE_OPTION_FLAGS, "auto",
      .choices = statistic_choices}, FIELD(stats)},
    {{"loss", "compare correlations, raw Gram matrices as the paper does, or by optimal transport",
      MOTTLE_OPTION_CHOICE, "auto", CHOICES("correlation", "gram", "bures")}, FIELD(loss)},
    {{"iterations", "most evaluations of the loss at full size, for each block of frames",
      MOTTLE_OPTION_INTEGER, "auto", 0, 1000000}, FIELD(iterations)},
    {{"tolerance", "stop once every kind of statistic is within this relative error",
      MOTTLE_OPTION_REAL, "0.001", 0, 1}, FIELD(tolerance)},
    {{"solver", "the optimiser", MOTTLE_OPTION_CHOICE, "lbfgs", CHOICES("lbfgs", "madgrad")},
     FIELD(solver)},
    {{"init", "where to start: noise, spotnoise, or a file of the output's size and length",
      MOTTLE_OPTION_TEXT, "auto", .role = MOTTLE_ROLE_FILE}, FIELD(init)},
    {{"prior", "patches: build from the exemplar's own pieces, guided by the statistics; this copies",
      MOTTLE_OPTION_CHOICE, "none", CHOICES("none", "patches")}, FIELD(prior)},
    {{"guidance", "with a prior: guide each step; also back off and restart; or solve from noise first",
      MOTTLE_OPTION_CHOICE, "dps", CHOICES("dps", "bogg", "pbgg")}, FIELD(guidance)},
    {{"restarts", "with guidance=bogg: how often each level backs off",
      MOTTLE_OPTION_INTEGER, "auto", 0, 1000}, FIELD(restarts)},
    BANK_OPTIONS(FIELD(bank), "auto"),
    SELECTION_OPTIONS(FIELD(selecting), ""),
    NETWORK_OPTIONS(FIELD(features)),
    {{"components", "match only this many principal components of each layer; 0 for the means alone",
      MOTTLE_OPTION_INTEGER, "auto", 0, 2048}, FIELD(components)},
    MIXING_OPTIONS(FIELD(texture), false),
    MASK_OPTIONS(FIELD(texture)),
    LIGHT_OPTIONS(FIELD(texture.display)),
    {{"coarse_iterations", "the same as iterations, at a quarter and at half of the size, which come first",
      MOTTLE_OPTION_INTEGER, "auto", 0, 1000000}, FIELD(coarse_iterations)},
    {{0}},
};
// clang-format on

static MottleStatus open_network(Gram *gram, NetworkOptions *features)
{
    const GramOptions *given = &gram->options;
    const Stream *stream = gram->stream;
    const bool wanted = given->stats == OPTION_AUTO ? gram_preset_is_deep(given) || *features->name
                                                    : given->stats & STATS_NETWORK;
    if (!wanted && given->components != OPTION_AUTO)
        return FAIL(stream->error, MOTTLE_ERROR_USAGE, "gram: components needs a network");
    return network_open(
        &gram->network, features,
        &(NetworkRequest){"gram",
                          given->preset == PRESET_VACHER ? LAYERS_OF_VACHER : LAYERS_OF_GATYS,
                          wanted, &stream->host->monitor},
        stream->error);
}

static MottleStatus check_prior(const GramOptions *given, Error *error)
{
    const Span mix = given->texture.mix;
    if (given->prior == PRIOR_NONE && (given->guidance != GUIDANCE_DPS || given->restarts > 0))
        return FAIL(error, MOTTLE_ERROR_USAGE, "gram: guidance and restarts need prior=patches");
    if (given->guidance != GUIDANCE_BOGG && given->restarts > 0)
        return FAIL(error, MOTTLE_ERROR_USAGE, "gram: restarts needs guidance=bogg");
    if (given->prior == PRIOR_PATCHES && strcmp(given->init, "auto") != 0)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "gram: prior=patches makes its own start, so it takes no init");
    if (given->prior == PRIOR_PATCHES && mix.from != mix.to)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "gram: prior=patches cannot morph, since no patch lies between two exemplars");
    return MOTTLE_OK;
}

static MottleStatus open_options(Gram *gram, Stream *stream, NetworkOptions *features)
{
    gram->stream = stream;
    if (gram->options.texture.layout == LAYOUT_KEEP &&
        gram_start_kind(&gram->options) == START_FILE)
        return FAIL(stream->error, MOTTLE_ERROR_USAGE,
                    "gram: layout=keep cannot start from a file");
    TRY(check_prior(&gram->options, stream->error));
    TRY(selection_open(&gram->options.selection, &gram->options.selecting,
                       bank_pyramid(&gram->options.bank), "gram", &stream->host->monitor,
                       stream->error));
    TRY(open_network(gram, features));
    return exemplars_open(&gram->exemplars, "gram", &gram->options.texture, stream);
}

static MottleStatus check(void *state, Stream *stream)
{
    Gram *gram = state;
    gram->options.texture.learn = 1;
    return open_options(gram, stream, &gram->options.features);
}

static MottleStatus start(void *state, Stream *stream)
{
    Gram *gram = state;
    NetworkOptions features = gram->options.features;
    TRY(open_options(gram, stream, &features));
    for (int i = 0; gram->options.prior == PRIOR_PATCHES && i < gram->exemplars.count; i++)
        TRY(patch_check_size(&gram->exemplars.clips[i].video, USUAL_PATCH_SIDE, "gram",
                             stream->error));
    TRY(exemplars_start(&gram->exemplars));
    if (gram->options.restarts == OPTION_AUTO)
        gram->options.restarts = gram->options.guidance == GUIDANCE_BOGG ? USUAL_RESTARTS : 0;
    gram->options.features = features;
    gram->options.network = gram->network.layer_count ? &gram->network : NULL;
    if (gram->options.network && gram->options.components == OPTION_AUTO)
        gram->options.components = network_most_channels(&gram->network);
    return MOTTLE_OK;
}

/* The size is the first exemplar's, even where that has no share. */
static GramOptions sized_options(const Gram *gram)
{
    GramOptions sized = gram->options;
    sized.texture.size = (PictureSize){gram->stream->output.width, gram->stream->output.height};
    return sized;
}

/* A plan that fails says nothing yet: the frames may turn out otherwise. */
static MottleStatus check_ahead(const Gram *gram, const Exemplars *sketch)
{
    const GramOptions sized = sized_options(gram);
    const Mixture mixture = mixture_of(sketch);
    GramPlan plan;
    if (gram_plan(&plan, &sized, &mixture, exemplars_length(sketch), false, &(Error){0}) < 0)
        return MOTTLE_OK;
    Demand demand = synthesis_demand(&plan, &gram->synthesis.prior);
    demand.held = exemplars_bytes(sketch);
    return host_check_ahead(gram->stream->host, demand, exemplars_bytes(&gram->exemplars),
                            gram->stream->error);
}

static MottleStatus send_to(void *state, int input, const MottleFrame *frame)
{
    Gram *gram = state;
    Exemplars sketch;
    const MottleStatus status = exemplars_send(&gram->exemplars, input, frame);
    if (status >= 0 && exemplars_sketch(&gram->exemplars, &sketch))
        TRY(check_ahead(gram, &sketch));
    return status;
}

static MottleStatus take_scene(Gram *gram)
{
    const Stream *stream = gram->stream;
    Clip *clip = &gram->exemplars.clips[0];
    const double area = (double)clip->video.width * clip->video.height;
    const Demand demand = {exemplars_bytes(&gram->exemplars),
                           area * (6.0 * clip->frames + 40 + sizeof(CopulaSite)),
                           "lower gram's learn"};
    TRY(host_check_memory(stream->host, demand, stream->error));
    TRY(course_open(&gram->synthesis.scene_course, clip, exemplars_length(&gram->exemplars),
                    gram->options.texture.loop, NULL, stream->error));
    return scene_take_from(&gram->synthesis.scene, clip, stream->error);
}

static MottleStatus open_synthesis(Gram *gram)
{
    const Stream *stream = gram->stream;
    const GramOptions sized = sized_options(gram);
    const Mixture mixture = mixture_of(&gram->exemplars);
    Synthesis *synthesis = &gram->synthesis;
    for (int i = 0; i < mixture.count; i++)
        gram_warnings_learn(&synthesis->warnings, mixture.clips[i]);
    if (sized.texture.layout == LAYOUT_KEEP)
        TRY(take_scene(gram));
    TRY(gram_plan(&synthesis->plan, &sized, &mixture, exemplars_length(&gram->exemplars), false,
                  stream->error));
    gram->options = synthesis->plan.options;
    synthesis->video = stream->output;
    if (synthesis->plan.start == START_PATCHES)
        TRY(prior_plan(&synthesis->prior, &synthesis->plan, &gram->exemplars, stream->error));
    TRY(synthesis_open(synthesis, stream->host, stream->error));
    gram->opened = true;
    return MOTTLE_OK;
}

static MottleStatus receive(void *state, MottleFrame *frame)
{
    Gram *gram = state;
    if (!exemplars_complete(&gram->exemplars))
        return MOTTLE_AGAIN;
    if (!gram->opened)
        TRY(open_synthesis(gram));
    const int64_t index = gram->synthesis.emitted;
    const MottleStatus status = synthesis_next(&gram->synthesis, frame, gram->stream->error);
    return status == MOTTLE_OK ? masking_finish(&gram->exemplars.masking, index, frame) : status;
}

static bool report(const void *state, json_t *object)
{
    const Gram *gram = state;
    const Synthesis *synthesis = &gram->synthesis;
    const SynthesisRecord *record = &synthesis->record;
    const Objective *sum = &synthesis->solver.objective.sum;
    if (json_object_set_new(object, "seed", json_integer(gram->options.texture.seed)) != 0)
        return false;
    if (!gram->opened)
        return true;
    json_t *errors = json_object();
    int failed = 0;
    for (int i = 0; i < sum->term_count; i++)
        failed |=
            json_object_set_new(errors, sum->terms[i]->type->name, json_real(record->errors[i]));
    if (synthesis->plan.start == START_PATCHES)
        failed |= json_object_set_new(object, "copied",
                                      json_real(pieces_copied(&synthesis->prior.synthesis.pieces)));
    json_t *more = json_pack(
        "{s:i, s:I, s:I, s:I, s:I, s:{s:f, s:f}, s:o, s:f}", "exemplar_frames",
        gram->exemplars.clips[0].frames, "blocks", (json_int_t)record->blocks, "evaluations",
        (json_int_t)synthesis->solver.evaluations, "coarse_evaluations",
        (json_int_t)coarse_evaluations(&synthesis->coarse), "estimated_bytes",
        (json_int_t)synthesis_demand(&synthesis->plan, &synthesis->prior).wanted, "timings",
        "measuring", record->measuring_seconds, "solving", record->solving_seconds, "errors",
        errors, "clipped", record->pixels ? (double)record->clipped / (double)record->pixels : 0.0);
    failed |= !report_work(object, &synthesis->device, more);
    return !failed && selection_report(&gram->options.selection, object);
}

static MottleStatus create_evaluator(void *state, int frames, Evaluator **evaluator)
{
    const Gram *gram = state;
    const Stream *stream = gram->stream;
    if (!exemplars_complete(&gram->exemplars))
        return FAIL(stream->error, MOTTLE_ERROR_USAGE,
                    "an objective needs the input to have ended");
    const GramOptions sized = sized_options(gram);
    const Mixture mixture = mixture_of(&gram->exemplars);
    return gram_evaluator_create(evaluator, stream->host, &sized, &mixture, frames, stream->error);
}

static void clear(void *state)
{
    Gram *gram = state;
    synthesis_close(&gram->synthesis);
    exemplars_clear(&gram->exemplars);
    selection_clear(&gram->options.selection);
    network_clear(&gram->network);
}

const FilterType gram_filter = {
    .name = "gram",
    .help = "Synthesize a new texture that matches the exemplar's Gram matrices",
    .options = options,
    .state_size = sizeof(Gram),
    .check = check,
    .start = start,
    .send_to = send_to,
    .traits = exemplars_traits,
    .receive = receive,
    .report = report,
    .create_evaluator = create_evaluator,
    .clear = clear,
};
