#include "av/expressions.h"

#include "av/ffmpeg_log.h"
#include "base/text.h"
#include "shared/filter_options.h"

#include <libavutil/parseutils.h>

#include <stdio.h>
#include <string.h>

enum { VARIABLES = 8, LONGEST = 4000 };

/* The first two change from frame to frame. */
static const char *const names[VARIABLES + 1] = {"t", "n", "w", "h", "iw", "ih", "in_w", "in_h"};

static double evaluate(AVExpr *part, Moment moment)
{
    const double w = moment.width;
    const double h = moment.height;
    const double values[VARIABLES] = {moment.time, (double)moment.number, w, h, w, h, w, h};
    return av_expr_eval(part, values, NULL);
}

static bool parse_part(AVExpr **part, const char *text)
{
    return av_expr_parse(part, text, names, NULL, NULL, NULL, NULL, AV_LOG_TRACE, NULL) >= 0;
}

static void expression_clear(Expression *self)
{
    av_expr_free(self->parts[0]);
    av_expr_free(self->parts[1]);
    av_free(self->text);
    *self = (Expression){0};
}

/* An x may also belong to a function's name, so each is tried. */
static bool parse_size(Expression *self)
{
    for (char *x = strchr(self->text, 'x'); x; x = strchr(x + 1, 'x')) {
        *x = '\0';
        const bool has_width = parse_part(&self->parts[0], self->text);
        *x = 'x';
        if (has_width && parse_part(&self->parts[1], x + 1))
            return true;
        av_expr_free(self->parts[0]);
        self->parts[0] = NULL;
    }
    return false;
}

/* False for text that is no expression. `constant` says that it has no variable. */
static bool parse(Expression *self, bool *constant)
{
    const bool is_size = self->option && self->option->type == MOTTLE_OPTION_SIZE;
    unsigned uses[VARIABLES] = {0};
    if (strlen(self->text) > LONGEST ||
        !(is_size ? parse_size(self) : parse_part(&self->parts[0], self->text)))
        return false;
    for (int i = 0; i <= is_size; i++)
        av_expr_count_vars(self->parts[i], uses, VARIABLES);
    self->varies =
        uses[0] || uses[1] || (self->option && self->option->live && strstr(self->text, "random"));
    *constant = !self->varies;
    for (int i = 2; i < VARIABLES; i++)
        *constant &= !uses[i];
    return true;
}

static bool has_range(const MottleOption *option)
{
    return option->type == MOTTLE_OPTION_INTEGER || option->type == MOTTLE_OPTION_REAL ||
           option->type == MOTTLE_OPTION_SPAN;
}

static MottleStatus apply(const Expressions *self, Expression *expression, Moment moment,
                          const MediaHost *host, Error *error)
{
    const MottleOption *option = expression->option;
    double value = evaluate(expression->parts[0], moment);
    char text[64];
    if (isnan(value))
        return FAIL(error, MOTTLE_ERROR_USAGE, "%s: %s='%.200s' is not a number at %.6g s",
                    self->owner, option->name, expression->text, moment.time);
    if (expression->varies && has_range(option) &&
        (value < option->minimum || value > option->maximum)) {
        value = av_clipd(value, option->minimum, option->maximum);
        if (!expression->clamped)
            host_log(host, MOTTLE_LOG_WARNING,
                     "%s: %s='%.200s' leaves its range at %.6g s, and is held at %.6g", self->owner,
                     option->name, expression->text, moment.time, value);
        expression->clamped = true;
    }
    if (expression->parts[1])
        snprintf(text, sizeof text, "%dx%d", (int)av_clipd(value, 0, INT_MAX),
                 (int)fmin(fmax(evaluate(expression->parts[1], moment), 0), INT_MAX));
    else
        text_write_real(text, sizeof text, av_clipd(value, -1e300, 1e300));
    return mottle_filter_set(self->filter, option->name, text);
}

static Expression *find(const Expressions *self, const MottleOption *option)
{
    for (int i = 0; i < self->count; i++)
        if (self->all[i].option == option)
            return &self->all[i];
    return NULL;
}

/* Takes the expression's contents where it has to be kept. MOTTLE_END for text that is none. */
static MottleStatus take(Expressions *self, Expression *expression, Error *error)
{
    const MottleOption *option = expression->option;
    bool constant = false;
    if (!parse(expression, &constant))
        return MOTTLE_END;
    if (option && constant)
        return apply(self, expression, (Moment){0}, NULL, error) < 0 ? MOTTLE_END : MOTTLE_OK;
    if (option && expression->varies && !option->live)
        return FAIL(error, MOTTLE_ERROR_USAGE, "%s: %s cannot change from frame to frame%s",
                    self->owner, option->name,
                    option->type == MOTTLE_OPTION_SPAN ? " by an expression; FROM..TO, as in 0..1, "
                                                         "changes it along the output"
                                                       : ", so it cannot follow t or n");
    Expression *all = av_realloc_array(self->all, (size_t)self->count + 1, sizeof *all);
    if (!all)
        return FAIL_MEMORY(error);
    self->all = all;
    all[self->count++] = *expression;
    *expression = (Expression){0};
    return MOTTLE_OK;
}

static MottleStatus set_named_size(const Expressions *self, const char *name, const char *value)
{
    char text[32];
    int width = 0;
    int height = 0;
    if (!av_isdigit(*value) || !strchr(value, 'x'))
        if (av_parse_video_size(&width, &height, value) >= 0) {
            snprintf(text, sizeof text, "%dx%d", width, height);
            return mottle_filter_set(self->filter, name, text);
        }
    return MOTTLE_END;
}

MottleStatus expressions_set(Expressions *expressions, const char *name, const char *value,
                             Error *error)
{
    const MottleOption *option = find_option(expressions->owner, name);
    Expression *earlier = find(expressions, option);
    if (!option && strcmp(name, "enable") != 0)
        return mottle_filter_set(expressions->filter, name, value);
    if (earlier) {
        expression_clear(earlier);
        *earlier = expressions->all[--expressions->count];
    }
    const MottleStatus plain =
        option ? mottle_filter_set(expressions->filter, name, value)
               : FAIL(error, MOTTLE_ERROR_USAGE,
                      "%s: enable cannot be '%.200s'; give an expression such as 'gt(t,0.5)'",
                      expressions->owner, value);
    const bool is_size = option && option->type == MOTTLE_OPTION_SIZE;
    /* Text is checked only later, and where it can change it is usually a number. */
    const bool live_text = option && option->type == MOTTLE_OPTION_TEXT && option->live;
    if (option && !live_text && (plain >= 0 || !(is_size || has_range(option))))
        return plain;
    const Error refusal = *error;
    Expression expression = {option, av_strdup(value)};
    if (!expression.text)
        return FAIL_MEMORY(error);
    MottleStatus status = is_size ? set_named_size(expressions, name, value) : MOTTLE_END;
    if (status == MOTTLE_END)
        status = take(expressions, &expression, error);
    expression_clear(&expression);
    complaint_forget();
    if (status != MOTTLE_END)
        return status;
    *error = refusal;
    return plain;
}

void expressions_clear(Expressions *expressions)
{
    for (int i = 0; i < expressions->count; i++)
        expression_clear(&expressions->all[i]);
    av_free(expressions->all);
    *expressions = (Expressions){0};
}

MottleStatus expressions_start(Expressions *expressions, Moment moment, const MediaHost *host,
                               Error *error)
{
    for (int i = 0; i < expressions->count; i++)
        if (expressions->all[i].option)
            TRY(apply(expressions, &expressions->all[i], moment, host, error));
    return MOTTLE_OK;
}

MottleStatus expressions_follow(Expressions *expressions, Moment moment, const MediaHost *host,
                                Error *error)
{
    MottleStatus status = MOTTLE_END;
    for (int i = 0; status >= 0 && i < expressions->count; i++)
        if (expressions->all[i].option && expressions->all[i].varies)
            status = apply(expressions, &expressions->all[i], moment, host, error);
    return status;
}

bool expressions_have_enable(const Expressions *expressions)
{
    return find(expressions, NULL) != NULL;
}

bool expressions_enable(const Expressions *expressions, Moment moment)
{
    const Expression *enable = find(expressions, NULL);
    return !enable || fabs(evaluate(enable->parts[0], moment)) >= 0.5;
}
