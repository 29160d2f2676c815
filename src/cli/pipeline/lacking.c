#include "cli/pipeline/lacking.h"

#define AFTERWARDS "run ffmpeg with it and -c copy on the result"
#define IN_A_PIPE "let ffmpeg write the file, as in: mottle ... -f nut - | ffmpeg -i - ..."

typedef struct Lack {
    const char *names, *remedy;
} Lack;

static const Lack lacks[] = {
    {"filter_complex_script,filter_script,/filter_complex,/vf,/af",
     "give the graph itself, as in -filter_complex \"$(cat FILE)\""},
    {"filter", "use -vf for the picture and -af for the sound"},
    {"force_key_frames", "-g N -sc_threshold 0 puts a key frame every N frames"},
    {"pass,passlogfile", "use -crf, or write a .mkv file and encode that with ffmpeg"},
    {"itsoffset", "use the filter tpad for a picture and adelay for sound, or -ss to start later"},
    {"itsscale", "use the filter setpts, or -r before -i"},
    {"copyts,start_at_zero,copytb", "times always start at 0, and -output_ts_offset adds to them"},
    {"fs", "limit the length with -t, or the rate with -b:v"},
    {"fpsmax", "use -r"},
    {"readrate,readrate_initial_burst,readrate_catchup", "-re keeps to the rate at which it plays"},
    {"aframes,dframes", "use -t"},
    {"vol", "use -af volume=..."},
    {"async,apad", "use -af with the filter aresample or apad"},
    {"map_channel,channel_layout,ch_layout", "use -ac, or -af with the filter pan or channelmap"},
    {"deinterlace,top", "use the filters yadif and setfield"},
    {"sws_flags", "give the flags to the filter, as in scale=640:-2:flags=lanczos"},
    {"display_rotation,display_hflip,display_vflip",
     "use -noautorotate and the filters transpose, hflip and vflip"},
    {"autorotate,autoscale,accurate_seek,stdin,ignore_unknown,bitexact,auto_conversion_filters",
     "leave it out, since mottle always works that way"},
    {"noaccurate_seek,noautoscale,seek_timestamp,thread_queue_size,max_muxing_queue_size,"
     "muxing_queue_data_threshold,reinit_filter,xerror,abort_on,max_error_rate,max_alloc,"
     "guess_layout_max,find_stream_info,enc_time_base,frame_drop_threshold,dts_delta_threshold",
     "leave it out"},
    {"filter_threads,filter_complex_threads,cpucount",
     "-threads sets the threads of the whole job"},
    {"benchmark,benchmark_all,vstats,vstats_file,stats_enc_pre,stats_enc_post,debug_ts,dump,hex",
     "-report FILE has the timings, and -progress FILE the frames"},
    {"timelimit", "run mottle under timeout, which keeps the frames so far"},
    {"init_hw_device,filter_hw_device,hwaccel_output_format,vaapi_device,qsv_device",
     "leave it out; -hwaccel cuda, -backend cuda and -c:v h264_nvenc each use a GPU without it"},
    {"codecs,encoders,decoders,formats,muxers,demuxers,devices,protocols,pix_fmts,sample_fmts,"
     "layouts,colors,bsfs,hwaccels,buildconf,dispositions,sources,sinks",
     "ask ffmpeg, whose libraries mottle uses"},
    {"bsf,vbsf,absf,disposition,map_chapters,attach,dump_attachment,timecode,timestamp,streamid,"
     "program,muxdelay,muxpreload,copy_unknown,copyinkf,fix_sub_duration,canvas_size,stag",
     AFTERWARDS},
    {"target,vpre,apre,fpre,pre,rc_override,intra_matrix,inter_matrix,sdp_file", IN_A_PIPE},
};

/* Flags of an output, which ffmpeg also takes before -i. */
static const Lack input_lacks[] = {
    {"ar,ac", "for raw sound use -sample_rate and -channels, or -ch_layout"},
    {"an,vn,sn,dn", "put it before the output, or choose streams with -map"},
};

static const char *find_remedy(const Lack *lack, int count, const char *name)
{
    for (int i = 0; i < count; i++)
        if (text_is_among(name, lack[i].names))
            return lack[i].remedy;
    return NULL;
}

MottleStatus refuse_if_lacking(const char *name, bool before_input, Error *error)
{
    char bare[64];
    const char *stream = name + strcspn(name, ":");
    text_copy(bare, name, LESSER((size_t)(stream - name) + 1, sizeof bare));
    const char *remedy =
        before_input ? find_remedy(input_lacks, COUNT_OF(input_lacks), name) : NULL;
    if (!remedy)
        remedy = find_remedy(lacks, COUNT_OF(lacks), bare);
    if (!remedy && strcmp(name, "frames:a") == 0)
        remedy = "use -t";
    if (!remedy && *stream && text_is_among(bare, "map_metadata,metadata"))
        remedy = "-metadata, -metadata:s:v and -metadata:s:a set tags; for more, " AFTERWARDS;
    if (!remedy && *stream && !text_is_among(stream, ":v,:a,:v:0,:a:0"))
        remedy = "an option is for the picture, with :v, or for all the sound, with :a; for "
                 "more, " IN_A_PIPE;
    if (!remedy)
        return MOTTLE_OK;
    return FAIL(error, MOTTLE_ERROR_USAGE, "-%.60s%s is an option of ffmpeg that mottle lacks; %s",
                name, before_input ? " before -i" : "", remedy);
}
