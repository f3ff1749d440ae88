{% macro place(page, item, x, y, width, height) %}
uuid="{00000000-0000-4000-8000-{{ '%08d%04d' % (page, item) }}}" position="{{ x }},{{ y + 220 * page }},mm" positionOnPage="{{ x }},{{ y }},mm" size="{{ width }},{{ height }},mm" referencePoint="0" visibility="1" zValue="{{ 6 * page + item }}" outlineWidthM="0.2,mm"
{%- endmacro %}
{% macro font(size, weight=50) %}description="Arial,{{ size }},-1,5,{{ weight }},0,0,0,0,0"{% endmacro %}
{% macro label(page, item, y, height, text, size, weight, align) %}
<LayoutItem type="65641" {{ place(page, item, 207, y, 80, height) }} labelText="{{ text | e | replace('\n', '&#10;' | safe) }}" htmlState="0" halign="1" valign="{{ align }}" background="false">
<LabelFont {{ font(size, weight) }}/><FontColor red="20" green="23" blue="26" alpha="255"/>
</LayoutItem>
{% endmacro %}
<Layouts>
<Layout name="{{ title }}" units="mm" printResolution="200">
<PageCollection>
{% for page in pages %}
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
<text-style namedStyle="Bold" fontFamily="Arial" fontSize="7" fontSizeUnit="Point" textColor="20,23,26,255"/>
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
<layer-tree-layer id="{{ layer.id }}" name="{{ layer.name }}" checked="Qt::Checked"/>
{% endfor %}
</layer-tree-group>
</LayoutItem>
{{ label(number, 4, 166, 30, page.footer, 7, 50, 64) }}
<LayoutItem type="65646" {{ place(number, 5, 16, 184, 60, 10) }} mapUuid="{{ map }}" style="Single Box" unitType="meters" unitLabel="m" numSegments="2" numSegmentsLeft="0" numUnitsPerSegment="{{ page.step / 4 }}" numMapUnitsPerScaleBarUnit="1" segmentSizeMode="0" height="1.5" labelBarSpace="1" boxContentSpace="1" background="true">
<BackgroundColor red="255" green="255" blue="255" alpha="200"/>
<text-style namedStyle="Bold" fontFamily="Arial" fontSize="7" fontSizeUnit="Point" textColor="20,23,26,255"/>
</LayoutItem>
{% endfor %}
</Layout>
</Layouts>
