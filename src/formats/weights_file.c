#include "formats/weights_file.h"

#include "base/clip.h"
#include "base/common.h"
#include "base/system.h"
#include "base/text.h"
#include "formats/safetensors.h"

#include <inttypes.h>
#include <string.h>

enum { WIDEST = 2048, NAME_SIZE = 32, ENCODER_CONVOLUTIONS = 9, VGG16_CONVOLUTIONS = 13 };

/* Where the convolutions stand among the modules of each network. */
static const int feature_modules[VGG_CONVOLUTIONS] = {0,  2,  5,  7,  10, 12, 14, 16,
                                                      19, 21, 23, 25, 28, 30, 32, 34};
static const int vgg16_modules[VGG16_CONVOLUTIONS] = {0,  2,  5,  7,  10, 12, 14,
                                                      17, 19, 21, 24, 26, 28};
static const int decoder_modules[DECODER_CONVOLUTIONS] = {1, 5, 8, 11, 14, 18, 21, 25, 28};

/* PyTorch writes a zip archive, or before version 1.6 a bare pickle of its magic number. */
static bool is_pickled(const char *path)
{
    uint8_t start[4] = {0};
    FILE *stream = system_open_to_read(path);
    const bool whole = stream && fread(start, 1, sizeof start, stream) == sizeof start;
    if (stream)
        fclose(stream);
    const char *dot = strrchr(path, '.');
    return (dot && (strcmp(dot, ".pth") == 0 || strcmp(dot, ".pt") == 0)) ||
           (whole && (memcmp(start, "PK\3\4", 4) == 0 || memcmp(start, "\x80\2\x8a\n", 4) == 0));
}

static MottleStatus open_file(Safetensors *file, const char *path, Error *error)
{
    const MottleStatus status = safetensors_open(file, path, error);
    /* It has a size only if it is a regular file. */
    if (status == MOTTLE_ERROR_INPUT && file->file_bytes > 0 && is_pickled(path))
        return FAIL(error, status,
                    "'%.300s' is a PyTorch pickle, which can run code and is never opened; convert "
                    "it with: python -c \"import sys, torch, safetensors.torch as s; "
                    "s.save_file(torch.load(sys.argv[1], 'cpu', weights_only=True), sys.argv[2])\" "
                    "'%.300s' vgg19.safetensors",
                    path, path);
    TRY(status);
    return safetensors_check(file, error);
}

static MottleStatus refuse_shape(const Safetensors *file, const Tensor *tensor, const char *wanted,
                                 Error *error)
{
    char shape[256] = "";
    for (int i = 0; i < tensor->rank; i++)
        text_append(shape, sizeof shape, "%s%" PRId64, i ? ", " : "", tensor->shape[i]);
    return FAIL(error, MOTTLE_ERROR_INPUT,
                "tensor '%s' of '%.300s' has the shape [%s], and must have [%s]", tensor->name,
                file->path, shape, wanted);
}

static MottleStatus find_tensor(const Safetensors *file, const char *name, Tensor *tensor,
                                Error *error)
{
    if (!safetensors_find(file, name, tensor))
        return FAIL(error, MOTTLE_ERROR_INPUT, "'%.300s' has no tensor '%s'; it must hold %s",
                    file->path, name,
                    *name == 'd'
                        ? "a decoder beside its encoder"
                        : "VGG-19 in torchvision's layout, or VGG-16 where no decoder is needed");
    return MOTTLE_OK;
}

static MottleStatus read_values(const Safetensors *file, const Tensor *tensor, float *values,
                                size_t count, Error *error)
{
    TRY(safetensors_read_floats(file, tensor, values, error));
    if (!all_finite(values, count))
        return FAIL(error, MOTTLE_ERROR_INPUT, "tensor '%s' of '%.300s' holds a NaN or an infinity",
                    tensor->name, file->path);
    return MOTTLE_OK;
}

/* `outputs` of 0 takes any number. */
static MottleStatus read_convolution(const Safetensors *file, const char *part, int module,
                                     int inputs, int outputs, Weights *weights, Error *error)
{
    char names[2][NAME_SIZE];
    char wanted[64];
    Tensor filters;
    Tensor bias;
    snprintf(names[0], NAME_SIZE, "%s.%d.weight", part, module);
    snprintf(names[1], NAME_SIZE, "%s.%d.bias", part, module);
    TRY(find_tensor(file, names[0], &filters, error));
    TRY(find_tensor(file, names[1], &bias, error));
    const int64_t *shape = filters.shape;
    snprintf(wanted, sizeof wanted, "%s%d, %d, 3, 3", outputs ? "" : "1 to ",
             outputs ? outputs : WIDEST, inputs);
    if (filters.rank != 4 || shape[0] < 1 || shape[0] > WIDEST ||
        (outputs && shape[0] != outputs) || shape[1] != inputs || shape[2] != 3 || shape[3] != 3)
        return refuse_shape(file, &filters, wanted, error);
    outputs = (int)shape[0];
    snprintf(wanted, sizeof wanted, "%d, as '%s' has", outputs, names[0]);
    if (bias.rank != 1 || bias.shape[0] != outputs)
        return refuse_shape(file, &bias, wanted, error);
    TRY(weights_create(weights, inputs, outputs, 3, error));
    TRY(read_values(file, &filters, weights->filters, (size_t)9 * inputs * outputs, error));
    return read_values(file, &bias, weights->bias, (size_t)outputs, error);
}

static bool has_module(const Safetensors *file, int module)
{
    char names[2][NAME_SIZE];
    Tensor tensor;
    snprintf(names[0], NAME_SIZE, "features.%d.weight", module);
    snprintf(names[1], NAME_SIZE, "features.%d.bias", module);
    return safetensors_find(file, names[0], &tensor) || safetensors_find(file, names[1], &tensor);
}

/* The two layouts agree up to conv3_3. Only VGG-19 has module 16, and only VGG-16 the others. */
static bool is_vgg16(const Safetensors *file)
{
    return !has_module(file, 16) &&
           (has_module(file, 17) || has_module(file, 24) || has_module(file, 26));
}

/* Up to the last convolution of which it has either tensor, so that a gap is an error. */
static int find_depth(const Safetensors *file, const int *modules, int most, int least)
{
    while (most > least && !has_module(file, modules[most - 1]))
        most--;
    return most;
}

static MottleStatus read_network(Safetensors *file, Network *network, const char *path,
                                 bool decoder, Error *error)
{
    TRY(open_file(file, path, error));
    network->vgg16 = !decoder && is_vgg16(file);
    const int *modules = network->vgg16 ? vgg16_modules : feature_modules;
    network->depth =
        find_depth(file, modules, network->vgg16 ? VGG16_CONVOLUTIONS : VGG_CONVOLUTIONS,
                   decoder ? ENCODER_CONVOLUTIONS : 1);
    for (int i = 0; i < network->depth; i++)
        TRY(read_convolution(file, "features", modules[i], i ? network->weights[i - 1].outputs : 3,
                             0, &network->weights[i], error));
    for (int i = 0; decoder && i < DECODER_CONVOLUTIONS; i++) {
        const Weights *before =
            i ? &network->decoder[i - 1] : &network->weights[ENCODER_CONVOLUTIONS - 1];
        TRY(read_convolution(file, "decoder", decoder_modules[i], before->outputs,
                             i == DECODER_CONVOLUTIONS - 1 ? 3 : 0, &network->decoder[i], error));
    }
    return MOTTLE_OK;
}

MottleStatus weights_read(Network *network, const char *path, bool decoder, Error *error)
{
    Safetensors file = {0};
    const MottleStatus status = read_network(&file, network, path, decoder, error);
    safetensors_close(&file);
    return status;
}
