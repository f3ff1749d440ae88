{% macro place(page, item, x, y, width, height) %}
uuid="{00000000-0000-4000-8000-{{ '%08d%04d' % (page, item) }}}" position="{{ x }},{{ y + 220 * page }},mm" positionOnPage="{{ x }},{{ y }},mm" size="{{ width }},{{ height }},mm" referencePoint="0" visibility="1" zValue="{{ 8 * page + item }}" outlineWidthM="0.2,mm"
{%- endmacro %}
{% macro font(size, weight=50) %}description="Arial,{{ size }},-1,5,{{ weight }},0,0,0,0,0"{% endmacro %}
{% macro label(page, item, y, height, text, size, weight, align, x=207, width=80, id="") %}
<LayoutItem type="65641" id="{{ id }}" {{ place(page, item, x, y, width, height) }} labelText="{{ text | e | replace('\n', '&#10;' | safe) }}" htmlState="0" halign="1" valign="{{ align }}" background="false">
<LabelFont {{ font(size, weight) }}/><FontColor red="20" green="23" blue="26" alpha="255"/>
</LayoutItem>
{% endmacro %}
<Layouts>
<Layout name="{{ title }}" units="mm" printResolution="200">
<PageCollection>
{% for page in pages + tables %}
<LayoutItem type="65638" {{ place(loop.index0, 0, 0, 0, 297, 210) }} background="true"><BackgroundColor red="255" green="255" blue="255" alpha="255"/></LayoutItem>
{% endfor %}
</PageCollection>
{% for page in pages %}
{% set number = loop.index0 %}
{% set map = "{00000000-0000-4000-8000-%08d0001}" % number %}
<LayoutItem type="65639" {{ place(number, 1, 14, 10, 188, 186) }} frame="true" keepLayerSet="true" background="true">
<FrameColor red="20" green="23" blue="26" alpha="255"/><BackgroundColor red="255" green="255" blue="255" alpha="255"/>
<Extent xmin="{{ page.window[0] }}" ymin="{{ page.window[1] }}" xmax="{{ page.window[2] }}" ymax="{{ page.window[3] }}"/>
<LayerSet>{% for layer in page.layers %}<Layer>{{ layer.id }}</Layer>{% endfor %}</LayerSet>
<ComposerMapGrid name="XY" uuid="{{ map }}" show="1" gridStyle="3" gridFrameStyle="3" gridFrameWidth="1" gridFramePenThickness="0.2" intervalX="{{ page.step }}" intervalY="{{ page.step }}" showAnnotation="1" annotationPrecision="0" frameAnnotationDistance="0.5" leftAnnotationDisplay="0" rightAnnotationDisplay="3" topAnnotationDisplay="3" bottomAnnotationDisplay="0" leftAnnotationPosition="1" bottomAnnotationPosition="1" leftAnnotationDirection="1" bottomAnnotationDirection="0">
<text-style namedStyle="Bold" fontSize="7" fontSizeUnit="Point" textColor="20,23,26,255"/>
</ComposerMapGrid>
</LayoutItem>
{{ label(number, 2, 10, 17, page.title, 12, 75, 32) }}
<LayoutItem type="65642" {{ place(number, 3, 205, 27, 84, 130) }} map_uuid="{{ map }}" title="" wrapChar=" · " symbolWidth="6" symbolHeight="3.2" lineSpacing="0.6" resizeToContents="1" background="false">
<styles>
<style name="subgroup" marginTop="1.5"><styleFont {{ font(8, 75) }}/></style>
<style name="symbol" marginTop="1.5"><styleFont {{ font(7) }}/></style>
<style name="symbolLabel" marginTop="1.5" marginLeft="2"><styleFont {{ font(7) }}/></style>
</styles>
<layer-tree-group>
{% for layer in page.legend %}
<layer-tree-layer id="{{ layer.id }}" name="{{ layer.name }}" checked="Qt::Checked">
<customproperties><Option type="Map">
{% for text in layer.legend %}
<Option type="QString" name="legend/label-{{ loop.index0 }}" value="{{ text }}"/>
{% endfor %}
</Option></customproperties>
</layer-tree-layer>
{% endfor %}
</layer-tree-group>
</LayoutItem>
<LayoutItem type="65640" {{ place(number, 6, 190, 13, 9, 12) }} file=":/images/north_arrows/layout_default_north_arrow.svg" mode="0" resizeMode="0" pictureWidth="9" pictureHeight="12" mapUuid="{{ map }}" northMode="1" background="false"/>
{% if draft %}
{{ label(number, 7, 3, 6, draft, 11, 75, 32, 14, 188, "draft") }}
{% endif %}
{{ label(number, 4, 151, 45, page.footer, 7, 50, 64) }}
<LayoutItem type="65646" {{ place(number, 5, 16, 184, 60, 10) }} mapUuid="{{ map }}" style="Single Box" unitType="meters" unitLabel="m" numSegments="2" numSegmentsLeft="0" numUnitsPerSegment="{{ page.step / 4 }}" numMapUnitsPerScaleBarUnit="1" segmentSizeMode="0" height="1.5" labelBarSpace="1" boxContentSpace="1" background="true">
<BackgroundColor red="255" green="255" blue="255" alpha="200"/>
<text-style namedStyle="Bold" fontSize="7" fontSizeUnit="Point" textColor="20,23,26,255"/>
</LayoutItem>
{% endfor %}
{% for page in tables %}
{% set number = pages | length + loop.index0 %}
{% set frame = "{00000000-0000-4000-8000-%08d0001}" % number %}
{% set table = "{00000000-0000-4000-8000-%08d0009}" % number %}
{{ label(number, 2, 10, 10, page.table.title, 12, 75, 32, paper.LEFT, paper.WIDTH) }}
{% if draft %}
{{ label(number, 7, 3, 6, draft, 11, 75, 32, paper.LEFT, 188, "draft") }}
{% endif %}
{{ label(number, 3, paper.TOP + paper.HEIGHT, 20, page.footer, 7, 50, 64, paper.LEFT, paper.WIDTH) }}
<LayoutItem type="65647" {{ place(number, 1, paper.LEFT, paper.TOP, paper.WIDTH, 210 - paper.TOP) }} multiFrame="{{ table }}" background="false"/>
<LayoutMultiFrame type="65652" uuid="{{ table }}" resizeMode="0" includeHeader="0" headerMode="2" cellMargin="{{ paper.PADDING }}" showGrid="1" horizontalGrid="1" verticalGrid="1" gridStrokeWidth="0.15" gridColor="154,160,166,255" backgroundColor="255,255,255,255" wrapBehavior="0">
<childFrame uuid="{{ frame }}"/>
<contentTextFormat><text-style namedStyle="Bold" fontSize="{{ paper.FONT_SIZE }}" fontSizeUnit="Point" textColor="20,23,26,255"/></contentTextFormat>
<contents>
{% for row in page.table.rows %}
<row>
{% for cell in row %}
<Option type="Map"><Option name="content" type="QString" value="{{ cell.lines | map('e') | join('&#10;' | safe) }}"/><Option name="background" type="color" value="#{{ cell.fill }}"/><Option name="halign" type="int" value="{{ 2 if cell.is_number else 1 }}"/><Option name="valign" type="int" value="32"/></Option>
{% endfor %}
</row>
{% endfor %}
</contents>
<columnWidths>{% for width in page.table.widths %}<column width="{{ width - 2 * paper.PADDING - 0.2 }}"/>{% endfor %}</columnWidths>
</LayoutMultiFrame>
{% endfor %}
</Layout>
</Layouts>
